#!/usr/bin/env python3
"""Rewrites a lang directory for one phoneme set.

lang: the lang directory with the canonical phonemes
phoneme_set: a set's file, as design_sets.py writes them
out: gets the new lang directory

example: steps/rewrite_lang.py --lang data/lang_counted --phoneme-set exp/sets/set28.txt
    --out data/lang_set28
"""

from pathlib import Path

from l2asr._recipe.workflow.roles import Role
from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, lang: Path, phoneme_set: Path) -> None:
    from l2asr._formats.phoneme_sets import read_phoneme_set
    from l2asr._recipe.pronunciation.set_langs import write_set_lang
    from l2asr._runtime.graphs.lexicon import load_lang

    write_set_lang(step.dir, load_lang(lang).dictionary, read_phoneme_set(phoneme_set))
    step.adds(Role.REWRITTEN_LANG, phoneme_set=phoneme_set.stem)


if __name__ == "__main__":
    run_step(__doc__, build)
