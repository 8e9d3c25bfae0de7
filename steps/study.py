#!/usr/bin/env python3
"""Runs one of the phoneme set studies on dev. egs/studies.sh shows the --input paths that each one takes."""

from pathlib import Path

from l2asr._workflow.step import Step, run_step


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
    from l2asr._studies.bench import Bench
    from l2asr._studies.catalogue import STUDIES

    if name not in STUDIES:
        raise UserError(f"there is no study {name!r}. Choose one of {', '.join(STUDIES)}.")
    results = {path.parent.name: path for path in result}
    bench = Bench(step, dev_data, train, dev, lang, lm, ali, stats, results, step.settings["front_end.name"])
    STUDIES[name](bench, *input).write(step.dir)


if __name__ == "__main__":
    run_step(__doc__, build)
