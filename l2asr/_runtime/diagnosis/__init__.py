"""The diagnoser, which says what went wrong in a reading of English: wrong, missing and added sounds, and stress."""
