"""Opens a model, and transcribes, aligns and assesses with it. It imports nothing of the recipe."""
