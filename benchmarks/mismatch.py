#!/usr/bin/env python3
"""Maps what phoneme sets gain, by how strong the habits are in training and in test. The speech is synthetic.

Each cell is a run of the demo to stage 6. It prints a table, and draws map.svg in the folder.

benchmarks/mismatch.py work/map [--seeds 3]
"""

import argparse
import json
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from l2asr._errors import UserError, reported_to_user
from l2asr._formats.phoneme_sets import write_phoneme_set
from l2asr._formats.tables import read_transcripts
from l2asr._formats.text_table import Table, as_text
from l2asr._formats.versioned import read_json
from l2asr._jobs.threads import available_cores
from l2asr._paths import RECIPE_ROOT
from l2asr._recipe.corpus.demo.accent import PLANTED_PAIRS
from l2asr._recipe.reports.markup import Content, tag
from l2asr._recipe.reports.reference import Reference, pooled
from l2asr._recipe.workflow.seeds import repeat_dirs
from l2asr._runtime.text.cmudict import cmudict_words, stressed_pronunciations
from phoneme_set._sets import named_set

TRAINING_HABITS, TEST_HABITS = (0.1, 0.3, 1.0), (0.3, 0.6, 1.0)
SAMPLE_ROWS = [f"sample_{name}" for name in ("set", "variants", "adapted", "set_adapted", "variants_adapted")]
SYSTEMS = "set32", *SAMPLE_ROWS
_TITLES = {"set32": "the planted merges, given", "sample_set": "the set designed for the sample"}
_CELL, _LEFT, _TOP, _PANEL = 64, 90, 34, 290
_FULL_COLOUR = 40  # % of the errors


class Cell(NamedTuple):
    training: float
    test: float
    canonical_wer: float
    mismatch: float  # stage 5's, as the mean over the seeds
    planted_found: list[int]
    others_found: list[int]
    changes: dict[str, list[float]]  # by system: in errors from canonical, in %, on dev and test


def write_planted_set(folder: Path) -> None:
    """It takes the place of the thesis's set32. The sample's designer never sees it."""
    words = sorted(cmudict_words())[::20]
    phonemes = {phone.rstrip("012") for word in words for phone in stressed_pronunciations(word)[0]}
    alone = phonemes - {phoneme for pair in PLANTED_PAIRS for phoneme in pair}
    folder.mkdir(parents=True, exist_ok=True)
    write_phoneme_set(folder / "set32.txt", named_set([*PLANTED_PAIRS, *([phoneme] for phoneme in alone)]))


def run_recipe(work: Path, options: Sequence[object], settings: Mapping[str, object], log: Path) -> None:
    command = [sys.executable, "-m", "l2asr", "run", "--work-dir", str(work), *map(str, options)]
    command += [f"--set={name}={value}" for name, value in settings.items()]
    with log.open("w") as stream:
        if subprocess.run(command, stdout=stream, stderr=stream).returncode:
            raise UserError(f"a run failed; see {log}.")


def seed_dirs(work: Path, seeds: int) -> list[Path]:
    return [work, *repeat_dirs(work, {"seeds.count": seeds})]


def forecasts_of(work: Path, seeds: int) -> list[dict[str, Any]]:
    return [read_json(each / "exp/sample_sets/forecast.json", "forecast") for each in seed_dirs(work, seeds)]


def run_cell(folder: Path, training: float, test: float, seeds: int, num_jobs: int) -> Cell:
    """The cells of one row share a work directory, and so their training."""
    work, habits = folder / f"training-{training}", {"demo.training_habits": training, "demo.answer_habits": test}
    options = ["--config", RECIPE_ROOT / "conf/studies/mismatch.ini", "--stop-stage", 6, "--seeds", seeds]
    options += ["--nj", num_jobs]
    run_recipe(work, options, habits | {"design.edited_dir": folder / "planted"}, folder / f"{training}-{test}.log")
    wers: dict[str, list[list[float]]] = {name: [] for name in ("canonical", *SYSTEMS)}
    forecasts, planted = forecasts_of(work, seeds), set(map(frozenset, PLANTED_PAIRS))
    for each in seed_dirs(work, seeds):
        for name, found in wers.items():
            found.append(wers_of(work, each, name if forecasts[0]["merges"] or name == "set32" else "canonical"))
    means = {name: [sum(column) / seeds for column in zip(*found, strict=True)] for name, found in wers.items()}
    right = [sum(frozenset(pair) in planted for pair in forecast["merges"]) for forecast in forecasts]
    return Cell(
        training,
        test,
        means["canonical"][1],
        sum(forecast["mismatch"] for forecast in forecasts) / seeds,
        right,
        [len(forecast["merges"]) - count for forecast, count in zip(forecasts, right, strict=True)],
        {name: [100 * (a / b - 1) for a, b in zip(means[name], means["canonical"], strict=True)] for name in SYSTEMS},
    )


def wers_of(work: Path, seed_dir: Path, system: str) -> list[float]:
    """On dev and test."""
    return [
        pooled(
            Reference.read(work / "data" / name).errors(read_transcripts(seed_dir / f"exp/{system}/score/{name}.txt"))
        ).wer
        for name in ("dev", "test")
    ]


def _panel(cells: list[Cell], system: str) -> list[Content]:
    middle, bottom = _LEFT + 1.5 * _CELL, _TOP + 3 * _CELL
    marks: list[Content] = [
        tag("text", _TITLES[system], x=middle, y=20, font_weight="bold"),
        tag("text", "habits in test", x=middle, y=bottom + 40),
        tag("text", "habits in training", transform=f"translate(32 {_TOP + 1.5 * _CELL}) rotate(-90)"),
    ]
    for at in range(3):
        marks.append(tag("text", f"{TEST_HABITS[at]:.0%}", x=_LEFT + (at + 0.5) * _CELL, y=bottom + 18))
        marks.append(tag("text", f"{TRAINING_HABITS[at]:.0%}", x=_LEFT - 22, y=_TOP + (at + 0.5) * _CELL + 5))
    for cell in cells:
        x, y = _LEFT + _CELL * TEST_HABITS.index(cell.test), _TOP + _CELL * TRAINING_HABITS.index(cell.training)
        change = cell.changes[system][1]
        shade = {
            "fill": "#2b83ba" if change < 0 else "#e66101",
            "fill_opacity": f"{0.8 * min(abs(change) / _FULL_COLOUR, 1):.2f}",
        }
        marks.append(tag("rect", x=x, y=y, width=_CELL, height=_CELL, stroke="#999", **shade))
        marks.append(tag("text", f"{round(change):+}%" if round(change) else "0", x=x + _CELL / 2, y=y + _CELL / 2 + 5))
    return marks


def picture(cells: list[Cell]) -> str:
    width, height = len(_TITLES) * _PANEL + 20, _TOP + 3 * _CELL + 80
    panels = [tag("g", _panel(cells, name), transform=f"translate({at * _PANEL})") for at, name in enumerate(_TITLES)]
    caption = tag(
        "text", "Change in test errors from the canonical phonemes, on synthetic speech", x=width / 2, y=height - 12
    )
    style = {"font_family": "sans-serif", "font_size": "14", "text_anchor": "middle"}
    paper = tag("rect", width=width, height=height, fill="white")
    drawn = tag("svg", paper, panels, caption, xmlns="http://www.w3.org/2000/svg", width=width, height=height, **style)
    return f"{drawn}\n"


def main(folder: Path, seeds: int, num_jobs: int) -> None:
    write_planted_set(folder / "planted")
    cells = []
    for training in TRAINING_HABITS:
        for test in TEST_HABITS:
            if not (kept := folder / f"{training}-{test}-{seeds}.json").is_file():
                kept.write_text(json.dumps(run_cell(folder, training, test, seeds, num_jobs)), encoding="utf-8")
            cells.append(Cell(*json.loads(kept.read_text(encoding="utf-8"))))
    header = ["training", "test", "canonical WER", "mismatch", "planted merges found", "other merges", *SYSTEMS]
    rows = [
        [f"{cell.training:.0%}", f"{cell.test:.0%}", f"{cell.canonical_wer:.1f}", f"{cell.mismatch:.1%}"]
        + [" ".join(map(str, counts)) for counts in (cell.planted_found, cell.others_found)]
        + ["{:+.0f}, {:+.0f}".format(*cell.changes[name]) for name in SYSTEMS]
        for cell in cells
    ]
    print("Change in errors from canonical in %, on dev and test. set32 is the planted set.")
    print(as_text(Table(header, rows)))
    (folder / "map.svg").write_text(picture(cells), encoding="utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path, help="for the work directories; an interrupted map goes on")
    parser.add_argument("--seeds", type=int, default=3, help="default: 3")
    parser.add_argument("--nj", type=int, default=available_cores(), help="default: the cores")
    args = parser.parse_args()
    with reported_to_user():
        main(args.folder.resolve(), args.seeds, args.nj)
