#!/usr/bin/env python3
"""Kim 2010, table 1: decodes dev with the baseline, the multiple and the pruned dictionaries.

The natives' WER needs all three --native options.

dev_feats: the learners' dev features
lang: the lang directory with the canonical pronunciations
lm: a directory with lm.arpa
model: the acoustic model
out: gets the study's results
hypotheses: phoneme hypotheses to learn rules from, from recognise_phoneme_lists.py
sections: the sections of the settings, parted by spaces, whose search options go before those of [decode]
native_train: the features of the native training speakers
native_test: the features of the held-out native speakers
native_lang: a lang directory with their words

example: steps/study_multipron.py --hypotheses exp/multipron/heard --sections sat
    --dev-feats feats/sat/dev --lang data/lang_counted --lm data/lm --model exp/sat
    --out exp/studies/multipron
"""

from pathlib import Path
from typing import Annotated

from l2asr._recipe.workflow.command_line import Formerly
from l2asr._recipe.workflow.step import Step, run_step


def build(
    step: Step,
    dev_feats: Path,
    lang: Path,
    lm: Path,
    model: Path,
    *,
    hypotheses: Annotated[Path | None, Formerly("heard")] = None,
    sections: Annotated[str, Formerly("like")] = "tri",
    native_train: Path | None = None,
    native_test: Path | None = None,
    native_lang: Path | None = None,
) -> None:
    from l2asr._errors import UserError
    from l2asr._recipe.pronunciation.multipron.study import Natives, Task, write_study
    from l2asr._runtime.graphs.lexicon import load_lang

    given = [path for path in (native_train, native_test, native_lang) if path]
    if len(given) not in (0, 3):
        raise UserError("--native-train, --native-test and --native-lang go together. Give all three, or none.")
    learners = Task(dev_feats, load_lang(lang).dictionary, lm / "lm.arpa", model, sections)
    write_study(step, learners, hypotheses, Natives(*given) if given else None)


if __name__ == "__main__":
    run_step(__doc__, build)
