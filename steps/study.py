#!/usr/bin/env python3
"""Runs one of the phoneme set studies on dev.

dev_data: the dev data directory, with the reference transcripts
train: the training features
dev: the dev features
lang: the lang directory with the canonical phonemes
lm: a directory with lm.arpa
ali: the front end's model, with its alignments of <train>
stats: the output of phoneme_stats.py
out: gets the study's results
name: which study; docs/studies.md describes them
result: a finished system's score directory, for the studies proficiency, decoding and departures
input: the study's further inputs, in order. For vocabulary: the prepared corpus and the dict directory. For
    decoding: the model of all sets and its lang directory. For native: the native training features, the native
    model and the learners' dev features of the same kind. For data: the plain training and dev features, and the
    plain lang directory. For departures: the training and dev features before any speaker transform, and the lang
    directory of all sets

example: steps/study.py --name lambda --dev-data data/dev --train feats/sat/train --dev feats/sat/dev
    --lang data/lang_counted --lm data/lm --ali exp/sat --stats exp/phoneme_stats
    --out exp/studies/lambda
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(
    step: Step,
    dev_data: Path,
    train: Path,
    dev: Path,
    lang: Path,
    lm: Path,
    ali: Path,
    stats: Path,
    *,
    name: str = "lambda",
    result: tuple[Path, ...] = (),
    input: tuple[Path, ...] = (),
) -> None:
    from l2asr._errors import UserError
    from l2asr._recipe.studies.bench import Bench
    from l2asr._recipe.studies.catalogue import STUDIES

    if name not in STUDIES:
        raise UserError(f"there is no study {name!r}. Choose one of {', '.join(STUDIES)}.")
    results = {path.parent.name: path for path in result}
    bench = Bench(step, dev_data, train, dev, lang, lm, ali, stats, results, step.settings["front_end.name"])
    STUDIES[name](bench, *input).write(step.dir)


if __name__ == "__main__":
    run_step(__doc__, build)
