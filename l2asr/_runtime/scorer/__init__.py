"""The trained scorer of pronunciation.

Its *listeners* are small networks that hear phones. Its *raters* are small networks that turn what the listeners heard
into the scores that experts would give.
"""
