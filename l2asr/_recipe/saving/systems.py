"""Finds what a scored system is made of, from what each of its steps says that it adds."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from l2asr._errors import UserError
from l2asr._formats.tables import read_transcripts
from l2asr._formats.versioned import read_json
from l2asr._recipe.reports.wer import count_errors
from l2asr._recipe.saving.undescribed import description_of
from l2asr._recipe.workflow.roles import Role
from l2asr._recipe.workflow.stamp import fingerprint, read_stamp
from l2asr._runtime.decoding.nbest import ACOUSTIC, DECODER, LANGUAGE, WORDS
from l2asr._runtime.pretrained.encoder_kinds import restored_encoder

_SCORER = "exp/scorer"
# The front ends that a model can hold, from the audio on.
_FRONT_ENDS = [(Role.ENCODER,)] + [
    (Role.CEPSTRA, context, *adapted)
    for context in (Role.DELTAS, Role.PROJECTION)
    for adapted in ((), (Role.SPEAKER_TRANSFORM,))
]


class CannotStandAlone(UserError):
    """A system that is more than one acoustic model behind a front end for audio."""


class Output:
    """A step's output in a work directory. `visited` collects it, and all that is reached from it."""

    def __init__(self, work: Path, name: str | Path, visited: list[Path]) -> None:
        self.work, self.visited = work, visited
        self.path = self.place(name)
        self._stamp = (read_stamp(self.path) if self.path.is_dir() else None) or {}
        self.inputs: dict[str, Any] = self._stamp.get("inputs", {})
        undescribed = self._stamp and "adds" not in self._stamp
        self.facts: dict[str, Any] = (
            description_of(self._stamp, work) if undescribed else self._stamp.get("adds")
        ) or {}
        self.role: str | None = self.facts.get("role")
        visited.append(self.path)

    @property
    def pretrained(self) -> list[str]:
        return self._stamp.get("pretrained", [])

    @property
    def files(self) -> list[str]:
        return list(self._stamp["outputs"])

    def place(self, name: str | Path) -> Path:
        """Of a path as a step was given it."""
        return Path(os.path.normpath(self.work / name))

    def input_path(self, name: str) -> Path:
        return self.place(self.inputs[name]["path"])

    def source(self, name: str) -> "Output":
        source = Output(self.work, self.inputs[name]["path"], self.visited)
        if fingerprint(source.path) != self.inputs[name]["fingerprint"]:
            raise UserError(f"{source.path} has changed since {self.path} was made from it. Run the recipe again.")
        return source

    def as_role(self, *roles: Role) -> "Output":
        if self.role == Role.UNSAVABLE:
            raise CannotStandAlone(self.facts["reason"])
        if self.role == Role.READY:
            raise CannotStandAlone("it comes with the package, and is used wherever no model is named.")
        if self.role is None:
            raise CannotStandAlone(f"it needs {self.path}, whose step does not say what it adds to a model.")
        if self.role not in roles:
            raise CannotStandAlone(f"it needs {self.path} ({self.role}) where a model has {' or '.join(roles)}.")
        return self


@dataclass(frozen=True)
class TracedSystem:
    name: str
    weights: dict[str, float]
    front_end: list[Output]  # from the audio on
    decoded: Output
    graph: Output
    lists: Output | None  # the N-best lists of a second pass
    score: Output


def trace_system(work: Path, result: Path, visited: list[Path]) -> TracedSystem:
    score, lists = Output(work, result, visited).as_role(Role.FIRST_PASS, Role.SECOND_PASS), None
    described = read_json(score.path / "result.json", "result")
    if score.role == Role.SECOND_PASS:
        lists = score.source("dev").as_role(Role.NBEST)
    decoded = (lists.source("decoded") if lists else score.source("dev")).as_role(Role.LATTICES)
    graph = decoded.source("graph").as_role(Role.GRAPH)
    if lists:
        _check_second_pass(lists, decoded, graph, list(described["weights"]), score.facts["vote"])
    return TracedSystem(described["system"], described["weights"], _front_end(decoded), decoded, graph, lists, score)


def scorer_of(system: TracedSystem) -> Output | None:
    """The work directory's scorer, if it reads the system's own encoder, untuned, and its corpus is still the run's."""
    if system.front_end[0].role != Role.ENCODER:
        return None
    scorer = Output(system.score.work, _SCORER, system.score.visited)
    if scorer.role != Role.SCORER:
        return None
    its, ours = (restored_encoder(step.facts["encoder"], step.path) for step in (scorer, system.front_end[0]))
    if its != ours.untuned:
        return None
    current = all(
        fingerprint(scorer.input_path(name)) == recorded["fingerprint"] for name, recorded in scorer.inputs.items()
    )
    return scorer if current else None


def system_beneath(system: TracedSystem) -> TracedSystem | None:
    """For a network, the GMM system whose tree it has, if that was scored and can stand alone."""
    model = system.decoded.source("model")
    if model.role == Role.TUNED_NETWORK:
        model = model.source("model")
    if model.role != Role.NETWORK or not (score := model.source("ali").path / "score").is_dir():
        return None
    try:
        return trace_system(model.work, score.relative_to(os.path.normpath(model.work)), model.visited)
    except CannotStandAlone:
        return None


def _front_end(decoded: Output) -> list[Output]:
    steps, last = list[Output](), decoded
    known = dict.fromkeys(role for roles in _FRONT_ENDS for role in roles)
    while "feats" in last.inputs:
        steps.insert(0, last := last.source("feats").as_role(*known))
    if (roles := tuple(step.role for step in steps)) not in _FRONT_ENDS:
        raise CannotStandAlone(f"a model cannot hold its front end: {', then '.join(map(str, roles))}.")
    return steps


def _check_second_pass(lists: Output, decoded: Output, graph: Output, columns: list[str], vote: bool) -> None:
    model = decoded.input_path("model")
    if [column for column in columns if column.startswith(ACOUSTIC)] != [ACOUSTIC + model.name]:
        raise CannotStandAlone("it combines several acoustic models.")
    used = [lists.place(lists.facts["models"][model.name][name]) for name in ("model", "lang", "feats")]
    if (
        vote
        or not all(column.startswith((ACOUSTIC, LANGUAGE, WORDS, DECODER)) for column in columns)
        or used != [model, graph.input_path("lang"), decoded.input_path("feats")]
        or lists.input_path("lm") != graph.input_path("lm")
    ):
        raise CannotStandAlone("its second pass needs parts that a model cannot hold.")


def dev_errors(result: Path, dev_data: Path) -> tuple[int, int]:
    """The errors, and the words."""
    references, hypotheses = read_transcripts(dev_data / "text"), read_transcripts(result / "dev.txt")
    errors = sum(count_errors(words, hypotheses.get(name, [])).total for name, words in references.items())
    return errors, sum(map(len, references.values()))


def best_single_system(
    work: Path, results: Sequence[Path], dev_data: Path, visited: list[Path], tell: Callable[[str], None]
) -> TracedSystem:
    """Of systems that tie, the earliest, which is the simplest. It tells why any better one is passed over."""
    refusal, passed_over = CannotStandAlone("no system has been scored yet."), dict[str, list[str]]()
    for result in sorted(results, key=lambda result: dev_errors(work / result, dev_data)):
        if Output(work, result, visited).role in (Role.CHOICE, Role.READY):
            continue
        try:
            system = trace_system(work, result, visited)
        except CannotStandAlone as reason:
            refusal = reason
            passed_over.setdefault(str(reason), []).append(read_json(work / result / "result.json", "result")["system"])
        else:
            for why, names in passed_over.items():
                tell(f"cannot be saved, though as good on dev: {', '.join(names)} ({why.rstrip('.')})")
            return system
    raise refusal


def named_system(work: Path, results: Sequence[Path], name: str, visited: list[Path]) -> TracedSystem:
    described = {result: read_json(work / result / "result.json", "result") for result in results}
    by_name = {description["system"]: result for result, description in described.items()}
    if name in by_name and Output(work, by_name[name], visited).role == Role.CHOICE:
        name = described[by_name[name]]["notes"]["chosen"]
    if name not in by_name:
        raise UserError(f"there is no system {name!r} to save. Choose one of {', '.join(by_name)}.")
    try:
        return trace_system(work, by_name[name], visited)
    except CannotStandAlone as reason:
        raise CannotStandAlone(f"{name} cannot be saved as a model: {reason} Name another system.") from None
