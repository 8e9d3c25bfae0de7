"""`l2asr adapt`: makes a saved model a user's own, with their words and their learners' speech."""
