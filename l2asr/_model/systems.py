"""Finds what a scored system is made of, by following the records that its steps left."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from l2asr._corpus.recordings import read_given_features
from l2asr._decoding.nbest import ACOUSTIC, LANGUAGE, WORDS
from l2asr._errors import UserError
from l2asr._formats.tables import read_transcripts
from l2asr._formats.versioned import read_json
from l2asr._reports.wer import count_errors
from l2asr._workflow.settings import Settings
from l2asr._workflow.stamp import fingerprint, read_stamp


class CannotStandAlone(UserError):
    """A system that is more than one acoustic model behind a front end for audio."""


class Output:
    """A step's output in a work directory. `visited` collects it, and all that is reached from it."""

    def __init__(self, work: Path, name: str | Path, visited: list[Path]) -> None:
        self._work, self._visited = work, visited
        self.path = Path(os.path.normpath(work / name))
        self._stamp = (read_stamp(self.path) if self.path.is_dir() else None) or {}
        self.command: str = self._stamp.get("command", "")
        self.arguments: dict[str, Any] = self._stamp.get("arguments", {})
        self.inputs: dict[str, Any] = self._stamp.get("inputs", {})
        visited.append(self.path)

    @property
    def settings(self) -> Settings:
        return Settings(self._stamp["settings"])

    @property
    def files(self) -> list[str]:
        return list(self._stamp["outputs"])

    def input_path(self, name: str) -> Path:
        return Path(os.path.normpath(self._work / self.inputs[name]["path"]))

    def source(self, name: str) -> "Output":
        source = Output(self._work, self.inputs[name]["path"], self._visited)
        if fingerprint(source.path) != self.inputs[name]["fingerprint"]:
            raise UserError(f"{source.path} has changed since {self.path} was made from it. Run the recipe again.")
        return source

    def made_by(self, command: str) -> "Output":
        if self.command != command:
            raise CannotStandAlone(f"it needs {self.path}, of a kind that a model cannot hold.")
        return self


@dataclass(frozen=True)
class System:
    name: str
    weights: dict[str, float]
    cepstra: Output
    warps: Output | None
    projection: Output | None  # None: deltas
    adaptation: Output | None
    decoded: Output
    graph: Output
    lists: Output | None  # the N-best lists of a second pass
    score: Output


def trace_system(work: Path, result: Path, visited: list[Path]) -> System:
    score, lists = Output(work, result, visited), None
    described = read_json(score.path / "result.json", "result")
    if score.command == "rescore.py":
        lists = score.source("dev").made_by("make_nbest.py")
        decoded = lists.source("decoded").made_by("decode.py")
    else:
        decoded = score.made_by("score.py").source("dev").made_by("decode.py")
    graph = decoded.source("graph").made_by("make_graph.py")
    if lists:
        _check_second_pass(lists, decoded, graph, list(described["weights"]), score.arguments["vote"])

    feats, adaptation, projection = decoded.source("feats"), None, None
    if feats.command == "adapt.py":
        adaptation, feats = feats, feats.source("feats")
    if feats.command != "add_deltas.py":
        projection = feats.made_by("apply_lda.py").source("model")
    cepstra = feats.source("feats").made_by("make_mfcc.py")
    if read_given_features(cepstra.source("data").path) is not None:
        raise CannotStandAlone("the corpus came as features, so there is no front end for audio.")
    warps = cepstra.source("warps") if "warps" in cepstra.inputs else None
    name, weights = described["system"], described["weights"]
    return System(name, weights, cepstra, warps, projection, adaptation, decoded, graph, lists, score)


def _check_second_pass(lists: Output, decoded: Output, graph: Output, columns: list[str], vote: bool) -> None:
    model = decoded.input_path("model")
    if [column for column in columns if column.startswith(ACOUSTIC)] != [ACOUSTIC + model.name]:
        raise CannotStandAlone("it combines several acoustic models.")
    scorers = [
        (lists.input_path(name), lists.input_path(name.replace("model", "lang")))
        for name in lists.inputs
        if name.startswith("model.")
    ]
    if (
        vote
        or not all(column.startswith((ACOUSTIC, LANGUAGE, WORDS)) for column in columns)
        or (model, graph.input_path("lang")) not in scorers
        or lists.input_path("feats") != decoded.input_path("feats")
        or lists.input_path("lm") != graph.input_path("lm")
    ):
        raise CannotStandAlone("its second pass needs parts that a model cannot hold.")


def dev_errors(result: Path, dev_data: Path) -> tuple[int, int]:
    """The errors, and the words."""
    references, hypotheses = read_transcripts(dev_data / "text"), read_transcripts(result / "dev.txt")
    errors = sum(count_errors(words, hypotheses.get(name, [])).total for name, words in references.items())
    return errors, sum(map(len, references.values()))


def best_single_system(work: Path, results: Sequence[Path], dev_data: Path, visited: list[Path]) -> System:
    """Of systems that tie, the earliest, which is the simplest."""
    refusal = CannotStandAlone("no system has been scored yet.")
    for result in sorted(results, key=lambda result: dev_errors(work / result, dev_data)):
        try:
            return trace_system(work, result, visited)
        except CannotStandAlone as reason:
            refusal = reason
    raise refusal


def named_system(work: Path, results: Sequence[Path], name: str, visited: list[Path]) -> System:
    by_name = {read_json(work / result / "result.json", "result")["system"]: result for result in results}
    if name not in by_name:
        raise UserError(f"there is no system {name!r} to save. Choose one of {', '.join(by_name)}.")
    try:
        return trace_system(work, by_name[name], visited)
    except CannotStandAlone as reason:
        raise CannotStandAlone(f"{name} cannot be saved as a model: {reason} Name another system.") from None
