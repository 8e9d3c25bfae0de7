"""Reduced phoneme sets for second-language speech (Wang 2017), from plain arrays, rules and a lexicon.

tree = grow_tree(Statistics(phonemes, counts, means, variances), rules, lexicon)
tree.cut(28).rewrite(["R", "AY", "T"])
"""

from phoneme_set._errors import DesignError
from phoneme_set._sets import PhonemeSet
from phoneme_set._splitting import grow_tree
from phoneme_set._statistics import Statistics

__all__ = ["DesignError", "PhonemeSet", "Statistics", "grow_tree"]
