"""Adapting a model of native speech with minutes of learners' speech (Kim 2010, sections 3 and 4.1)."""
