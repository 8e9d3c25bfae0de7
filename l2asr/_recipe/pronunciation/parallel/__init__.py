"""Parallel models of learners and their mother tongue (Minematsu, Osaki and Hirose 2003, section 4)."""
