#!/usr/bin/env python3
"""Makes the lang directory of several phoneme sets, with a tagged form of a word for each.

lang: the lang directory with the canonical phonemes
out: gets the new lang directory
phoneme_set: a set's file, as design_sets.py writes them
canonical: add the canonical phonemes as one more set

example: steps/tag_lang.py --phoneme-set exp/sets/set25.txt --phoneme-set exp/sets/set32.txt
    --lang data/lang_counted --out data/lang_multi
"""

from pathlib import Path

from l2asr._recipe.workflow.roles import Role
from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, lang: Path, *, phoneme_set: tuple[Path, ...] = (), canonical: bool = False) -> None:
    from l2asr._errors import UserError
    from l2asr._formats.phoneme_sets import read_phoneme_set
    from l2asr._recipe.pronunciation.set_langs import write_multi_lang
    from l2asr._runtime.graphs.lexicon import load_lang
    from phoneme_set._sets import canonical_set

    dictionary = load_lang(lang).dictionary
    sets = {path.stem: read_phoneme_set(path) for path in phoneme_set}
    if not sets:
        raise UserError("there is no set to tag words with. Give --phoneme-set FILE for each.")
    if canonical:
        sets["canonical"] = canonical_set(dictionary.speech_phones)
    step.tell(f"{100 * write_multi_lang(step.dir, dictionary, sets):.1f}% of the words are shared by all sets")
    step.adds(Role.REWRITTEN_LANG, phoneme_set=None)


if __name__ == "__main__":
    run_step(__doc__, build)
