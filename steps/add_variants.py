#!/usr/bin/env python3
"""Makes a lang directory with pronunciation variants, less those that are too confusable.

The rules are learned from --hypotheses, read from the setting multipron.rules_file, or both.

lang: the lang directory with the canonical pronunciations
out: gets the new lang directory
hypotheses: phoneme hypotheses to learn rules from, from recognise_phoneme_lists.py

example: steps/add_variants.py --hypotheses exp/multipron/heard --lang data/lang_counted
    --out data/lang_multipron
"""

from pathlib import Path
from typing import Annotated

from l2asr._recipe.workflow.command_line import Formerly
from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, lang: Path, *, hypotheses: Annotated[Path | None, Formerly("heard")] = None) -> None:
    from l2asr._recipe.pronunciation.multipron.variants import write_variant_lang
    from l2asr._runtime.graphs.lexicon import load_lang

    write_variant_lang(step, load_lang(lang).dictionary, hypotheses)


if __name__ == "__main__":
    run_step(__doc__, build)
