#!/usr/bin/env python3
"""Makes a lang directory with pronunciation variants, less those that are too confusable.

The rules are learned from --heard (of steps/recognise_phoneme_lists.py), read from the setting
multipron.rules_file, or both.
"""

from pathlib import Path

from l2asr._workflow.step import Step, run_step


def build(step: Step, lang: Path, *, heard: Path | None = None) -> None:
    from l2asr._graphs.lexicon import load_lang
    from l2asr._pronunciation.multipron.variants import write_variant_lang

    write_variant_lang(step, load_lang(lang).dictionary, heard)


if __name__ == "__main__":
    run_step(__doc__, build)
