#!/usr/bin/env python3
"""Kim 2010, table 1: decodes dev with the baseline, the multiple and the pruned dictionaries.

--heard is as for steps/add_variants.py, and --like as for steps/decode.py. The natives' WER needs the
features of their training and held-out speakers, and a lang with their words.
"""

from pathlib import Path

from l2asr._workflow.step import Step, run_step


def build(
    step: Step,
    dev_feats: Path,
    lang: Path,
    lm: Path,
    model: Path,
    *,
    heard: Path | None = None,
    like: str = "tri",
    native_train: Path | None = None,
    native_test: Path | None = None,
    native_lang: Path | None = None,
) -> None:
    from l2asr._errors import UserError
    from l2asr._graphs.lexicon import load_lang
    from l2asr._pronunciation.multipron.study import Natives, Task, write_study

    given = [path for path in (native_train, native_test, native_lang) if path]
    if len(given) not in (0, 3):
        raise UserError("--native-train, --native-test and --native-lang go together. Give all three, or none.")
    learners = Task(dev_feats, load_lang(lang).dictionary, lm / "lm.arpa", model, like)
    write_study(step, learners, heard, Natives(*given) if given else None)


if __name__ == "__main__":
    run_step(__doc__, build)
