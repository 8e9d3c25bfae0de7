import dataclasses
import json

import pytest

from l2asr._formats.tables import write_table
from l2asr._formats.versioned import write_json
from l2asr._recipe.reports.summary import summarise_run
from l2asr._recipe.workflow.ledger import Entry
from l2asr._settings import Settings

SENTENCE = ["ONE", "TWO", "THREE", "FOUR", "FIVE", "SIX", "SEVEN", "EIGHT", "NINE", "TEN"]


class WorkDir:
    """What a run leaves behind. In each set, four speakers each say the same ten words."""

    def __init__(self, path, settings=None, synthetic=False):
        self.path, self.entries, self.settings = path, [], Settings(settings)
        corpus = self.step(0, "data/local/corpus")
        write_json(corpus / "corpus.json", "corpus", {"name": "toy", "synthetic": synthetic})
        for name in ("dev", "test"):
            data = self.step(0, f"data/{name}")
            write_table(data / "text", {f"u{at}": " ".join(SENTENCE) for at in range(4)})
            write_table(data / "utt2spk", {f"u{at}": f"s{at}" for at in range(4)})
            write_table(data / "spk2proficiency", {f"s{at}": 5 - at for at in range(4)})
        run = {"recipe": "erj", "corpus_dir": str(path.parent / "UME-ERJ"), "settings": settings or {}}
        write_json(path / "run.json", "run", run)
        (path / ".run").mkdir()
        write_json(path / ".run/settings.json", "settings", {"values": self.settings.values})

    def step(self, stage, out):
        folder = self.path / out
        folder.mkdir(parents=True)
        self.entries.append(Entry(stage, out, True))
        cost = {
            "wall_seconds": 2.0,
            "cpu_seconds": 3.5,
            "main_peak_mb": 10 * len(self.entries),
            "job_peak_mb": 7,
        }
        empty = dict.fromkeys(("inputs", "other_inputs", "arguments", "settings", "outputs"), {})
        write_json(folder / "step.json", "step", empty | {"command": "toy.py", "cost": cost})
        return folder

    def system(self, name, baseline="", stage=4, **errors):
        """`dev=[1, 2, 3, 4]` gives each speaker that many substitutions."""
        folder = self.step(stage, f"exp/{name}/score")
        result = {"system": name, "baseline": baseline, "weights": {"lm_weight": 14.0}}
        write_json(folder / "result.json", "result", result)
        for set_name, counts in errors.items():
            lines = {f"u{at}": " ".join(["OH"] * count + SENTENCE[count:]) for at, count in enumerate(counts)}
            write_table(folder / f"{set_name}.txt", lines)
        return folder

    def finish(self):
        lines = [json.dumps(dataclasses.asdict(entry)) + "\n" for entry in self.entries]
        (self.path / ".run/ledger").write_text("".join(lines))
        summarise_run(self.path, self.entries, self.settings)
        return self.path

    def report(self):
        return (self.finish() / "exp/report.html").read_text(encoding="utf-8")


@pytest.fixture
def work_dir(tmp_path):
    return lambda name="work", **options: WorkDir(tmp_path / name, **options)
