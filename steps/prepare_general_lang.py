#!/usr/bin/env python3
"""Makes a lang directory with the general language model's words, under the same phone table.

lang: the lang directory that the acoustic model was trained with
lm: the output of train_general_lm.py
out: gets the new lang directory

example: steps/prepare_general_lang.py --lang data/lang_counted --lm data/lm_general --out data/lang_general
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, lang: Path, lm: Path) -> None:
    from l2asr._formats.arpa import read_arpa
    from l2asr._formats.versioned import read_json
    from l2asr._recipe.graphs.general_dictionary import general_dictionary
    from l2asr._recipe.graphs.lang import write_lang
    from l2asr._runtime.graphs.lexicon import load_lang

    trained = set(read_json(lm / "lm.json", "general summary")["training_words"])
    words = read_arpa(lm / "lm.arpa", "utf-8").vocabulary
    write_lang(step.dir, general_dictionary(load_lang(lang).dictionary, trained, words))


if __name__ == "__main__":
    run_step(__doc__, build)
