"""What counts as the same answer in English, and what as a slip. The word lists are model-labelled."""
