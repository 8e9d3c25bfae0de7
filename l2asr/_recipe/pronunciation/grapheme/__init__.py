"""Vowels extended by their spelling (Minematsu, Osaki and Hirose 2003, section 3)."""
