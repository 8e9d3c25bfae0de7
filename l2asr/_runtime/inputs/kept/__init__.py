"""The folder in which the tutor keeps a class's answers: its record, and the teacher's edits of the sheet."""
