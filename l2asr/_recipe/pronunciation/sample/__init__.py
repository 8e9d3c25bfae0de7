"""Phoneme sets for the learners who will be recognised, from the contrasts that a sample of their speech loses."""
