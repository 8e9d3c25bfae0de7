"""The systems of a work directory, scored against their references."""

import functools
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean, stdev
from typing import Any

import pandas as pd

from l2asr._errors import UserError
from l2asr._formats.tables import read_table, read_transcripts
from l2asr._formats.versioned import read_json
from l2asr._paths import RUN_NAME
from l2asr._recipe.reports.outside import Texts, kept_path, kept_systems, warn_of_unmatched
from l2asr._recipe.reports.reference import Hypotheses, Reference, pooled
from l2asr._recipe.reports.set_families import SetFamily, set_families
from l2asr._recipe.reports.statistics import Comparison, compare, corrected, wer_interval
from l2asr._recipe.reports.wer import Errors, Pair
from l2asr._recipe.workflow.ledger import Entry, read_ledger
from l2asr._recipe.workflow.seeds import repeat_dirs
from l2asr._recipe.workflow.stamp import pretrained_under

SET_NAMES = ("dev", "test")
READY = "ready"  # the row of the model in the package
_OUTSIDE = "outside"
_LM_MEANINGS = {
    "open": "the recipe gives the language model no dev or test transcript",
    "prompts": "the language model knows the sentences that learners were asked to say",
}


@dataclass(frozen=True)
class Score:
    """One system on one set, as first trained. The alignments are in the order of the reference's utterances."""

    hyp: str
    alignments: list[list[Pair]]
    by_speaker: pd.DataFrame  # see reference.speaker_table
    by_unit: pd.DataFrame  # see Reference.by_unit
    phoneme_set_of: dict[str, str]
    repeats: Sequence[pd.DataFrame] = ()  # `by_unit`, when trained from each further seed

    @property
    def trainings(self) -> list[pd.DataFrame]:
        return [self.by_unit, *self.repeats]

    @functools.cached_property
    def wer(self) -> float:
        """The mean over the seeds."""
        return fmean(pooled(errors).wer for errors in self.trainings)

    @property
    def spread(self) -> float | None:
        """The standard deviation over the seeds."""
        return stdev(pooled(errors).wer for errors in self.trainings) if self.repeats else None

    @functools.cached_property
    def errors(self) -> Errors:
        return pooled(self.by_speaker)

    @functools.cached_property
    def interval(self) -> tuple[float, float] | None:
        return wer_interval(self.trainings)

    @property
    def phoneme_set_counts(self) -> list[tuple[str, int]]:
        return sorted(Counter(self.phoneme_set_of.values()).items())


@dataclass(frozen=True)
class System:
    name: str
    stage: int
    baseline: str
    weights: dict[str, float]
    notes: dict[str, Any]
    scores: dict[str, Score]  # by the set's name
    pretrained: Sequence[str] = ()  # the outside models that it rests on

    @property
    def is_outside(self) -> bool:
        """Only such a system may lack dev."""
        return self.notes.get("lm") == _OUTSIDE


@dataclass(frozen=True)
class Results:
    work: Path
    entries: list[Entry]
    settings: Mapping[str, Any]
    corpus: str
    synthetic: bool
    references: dict[str, Reference]  # of the sets that some system decoded
    systems: dict[str, System]

    @property
    def lm(self) -> str:
        return self.settings["lm.condition"]

    @property
    def lm_meaning(self) -> str:
        return _LM_MEANINGS[self.lm]

    @property
    def conditions(self) -> str:
        return f"{self.corpus}, lm: {self.lm}" + (", synthetic speech" if self.synthetic else "")

    @property
    def seeds(self) -> int:
        return max((len(score.trainings) for score in self.scores("dev").values()), default=1)

    def best_on_dev(self, names: Iterable[str]) -> System:
        """Of the run's own systems, if there is one among them."""
        systems = [self.systems[name] for name in names]
        inside = [system for system in systems if not system.is_outside]
        return min(inside, key=lambda each: (each.name == READY, each.scores["dev"].errors.total), default=systems[0])

    def lm_of(self, system: System) -> str:
        return system.notes.get("lm", self.lm)

    def scores(self, set_name: str) -> dict[str, Score]:
        """Of the systems that decoded that set, by name."""
        return {name: system.scores[set_name] for name, system in self.systems.items() if set_name in system.scores}

    def compare(self, system: System, other: str, set_name: str) -> Comparison | None:
        """With its baseline or its control. None unless both are in the table, and decoded that set."""
        return self.comparisons.get(set_name, {}).get((system.name, other))

    @functools.cached_property
    def set_families(self) -> list[SetFamily]:
        inside = (system for system in self.systems.values() if not system.is_outside)
        return set_families({system.name: system.scores["dev"].wer for system in inside})

    @functools.cached_property
    def comparisons(self) -> dict[str, dict[tuple[str, str], Comparison]]:
        """For each set, all that the table and the verdict test, corrected for their number."""
        pairs = [(name, system.baseline) for name, system in self.systems.items() if name != system.baseline]
        pairs += [(family.chosen, family.control) for family in self.set_families]
        found = {}
        for set_name in self.references:
            trainings = {name: score.trainings for name, score in self.scores(set_name).items()}
            found[set_name] = corrected(
                {(a, b): compare(trainings[a], trainings[b]) for a, b in pairs if a in trainings and b in trainings}
            )
        return found

    def files(self, name: str) -> Iterator[Path]:
        """The files of that name among the current outputs."""
        return (path for entry in self.entries if (path := self.work / entry.out / name).is_file())


def load_results(
    work: Path,
    entries: Sequence[Entry],
    settings: Mapping[str, Any],
    outside: Mapping[str, Texts] | None = None,
    alike: bool | None = None,
) -> Results:
    """`outside` joins the systems that the directory keeps. `alike` overrides table.written_forms."""
    steps: dict[str, Entry] = {}
    for entry in entries:
        steps.setdefault(entry.out, entry)  # a step that two stages call belongs to the first
    outside = kept_systems(work) | dict(outside or {})
    if alike is None:
        alike = bool(outside) and settings.get("table.written_forms") != "kept"
    scored = [entry for entry in steps.values() if (work / entry.out / "result.json").is_file()]
    references = _references(work, scored, outside, alike)
    systems = [_load_system(work, entry, references) for entry in scored]
    for repeat in repeat_dirs(work, settings):
        current = {entry.out for entry in read_ledger(repeat / ".run" / "ledger") if entry.current}
        systems = [_with_repeat(system, repeat, current, references) for system in systems]
    systems += _outside_systems(outside, systems, references)
    description = work / "data/local/corpus/corpus.json"
    corpus = read_json(description, "corpus") if description.is_file() else {}
    return Results(
        work,
        list(steps.values()),
        settings,
        corpus.get("name", work.name),
        corpus.get("synthetic", False),
        references,
        {system.name: system for system in systems},
    )


def load_work_dir(work: Path, outside: Mapping[str, Texts] | None = None, alike: bool | None = None) -> Results:
    """What the latest run there found to be current, under that run's settings."""
    if not (work / RUN_NAME).is_file():
        raise UserError(f"{work} is not a work directory: it has no {RUN_NAME}. Give a run's --work-dir.")
    settings = read_json(work / ".run" / "settings.json", "settings")["values"]
    entries = [entry for entry in read_ledger(work / ".run" / "ledger") if entry.current]
    results = load_results(work, entries, settings, outside, alike)
    if not results.systems:
        raise UserError(f"{work} has no current system. Run its recipe to the end of stage 3 or further.")
    return results


def _references(work: Path, scored: Sequence[Entry], outside: Mapping[str, Texts], alike: bool) -> dict[str, Reference]:
    references = {}
    for name in SET_NAMES if scored else ():
        is_decoded = name == "dev" or any((work / entry.out / f"{name}.txt").is_file() for entry in scored)
        if is_decoded or (outside and (work / "data" / name).is_dir()):
            reference = Reference.read(work / "data" / name)
            if is_decoded or any(reference.text.keys() & texts.keys() for texts in outside.values()):
                references[name] = reference.with_written_forms() if alike else reference
    return references


def _outside_systems(
    outside: Mapping[str, Texts], systems: Sequence[System], references: Mapping[str, Reference]
) -> list[System]:
    """Each stands against the run's own best system on dev."""
    if not (candidates := [system for system in systems if system.name != READY]):
        return []
    best, found = min(candidates, key=lambda each: (each.scores["dev"].wer, each.name != "best")), []
    for name, texts in outside.items():
        covered = {set_name: each for set_name, each in references.items() if each.text.keys() & texts.keys()}
        warn_of_unmatched(name, texts, [utterance for each in covered.values() for utterance in each.text])
        scores = {
            set_name: _scored(kept_path(name).as_posix(), each, each.words_of(texts), {})
            for set_name, each in covered.items()
        }
        row = f"{_OUTSIDE}_{name}" if any(system.name == name for system in systems) else name
        if scores:
            found.append(System(row, best.stage, best.name, {}, {"lm": _OUTSIDE}, scores, [f"outside-system-{name}"]))
    return found


def _load_system(work: Path, entry: Entry, references: Mapping[str, Reference]) -> System:
    result = read_json(work / entry.out / "result.json", "result")
    scores = {
        name: _score(work, f"{entry.out}/{name}.txt", reference)
        for name, reference in references.items()
        if name == "dev" or (work / entry.out / f"{name}.txt").is_file()
    }
    baseline, weights, notes = result.get("baseline", ""), result.get("weights", {}), result.get("notes", {})
    return System(result["system"], entry.stage, baseline, weights, notes, scores, pretrained_under(work / entry.out))


def _with_repeat(system: System, repeat: Path, current: set[str], references: Mapping[str, Reference]) -> System:
    scores = dict(system.scores)
    for name, score in system.scores.items():
        if Path(score.hyp).parent.as_posix() in current and (repeat / score.hyp).is_file():
            errors = references[name].by_unit(references[name].align(read_transcripts(repeat / score.hyp)))
            scores[name] = replace(score, repeats=[*score.repeats, errors])
    return replace(system, scores=scores)


def _scored(hyp: str, reference: Reference, hypotheses: Hypotheses, phoneme_set_of: dict[str, str]) -> Score:
    alignments = reference.align(hypotheses)
    return Score(hyp, alignments, reference.by_speaker(alignments), reference.by_unit(alignments), phoneme_set_of)


def _score(work: Path, hyp: str, reference: Reference) -> Score:
    sets = (work / hyp).with_suffix(".sets")
    return _scored(hyp, reference, read_transcripts(work / hyp), read_table(sets) if sets.is_file() else {})
