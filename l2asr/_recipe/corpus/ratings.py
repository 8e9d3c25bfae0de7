"""Experts' scores of pronunciation: read from a corpus, and kept in a work directory."""

import json
import math
from collections.abc import Callable
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from l2asr._errors import UserError, file_error
from l2asr._formats.numbers import parse_number
from l2asr._formats.sheet import Columns
from l2asr._formats.text import read_text
from l2asr._formats.versioned import read_json, write_json
from l2asr._problems import Problems
from l2asr._runtime.inputs.files import FileFinder
from l2asr._runtime.inputs.learner_sheet import RECORDING_COLUMNS, find_sheet, recording_of
from l2asr._runtime.scorer.scales import ASPECTS, BEST_PHONE_SCORE, BEST_SCORE
from l2asr._runtime.text.phones import without_stress

RATINGS_NAME = "ratings.json"
_ALIASES = {"prosodic": ("prosody",), "total": ("totalscore", "pronunciation", "pronunciationscore")}
_COLUMNS = Columns(
    {**RECORDING_COLUMNS.names, **{name: _ALIASES.get(name, ()) for name in ASPECTS}}, RECORDING_COLUMNS.required
)


class RatedWord(NamedTuple):
    phones: tuple[str, ...]
    phone_scores: tuple[float, ...]
    score: float | None


class Rating(NamedTuple):
    sentence: dict[str, float]  # one of ASPECTS or more
    words: list[RatedWord]  # none where only the sentence was scored

    @property
    def overall(self) -> float:
        return self.sentence.get("total", fmean(self.sentence.values()))

    @property
    def phone_scores(self) -> list[float]:
        return [score for word in self.words for score in word.phone_scores]


def write_ratings(directory: Path, ratings: dict[str, Rating]) -> None:
    write_json(directory / RATINGS_NAME, "ratings", {"utterances": ratings})


def read_ratings(directory: Path) -> dict[str, Rating]:
    return {
        name: Rating(sentence, [RatedWord(tuple(phones), tuple(scores), score) for phones, scores, score in words])
        for name, (sentence, words) in read_json(directory / RATINGS_NAME, "ratings")["utterances"].items()
    }


def _score(value: Any, best: int) -> float:
    if not (math.isfinite(score := float(value)) and 0 <= score <= best):
        raise ValueError(f"{value} is not from 0 to {best}")
    return score


def _listed(value: Any) -> list[Any]:
    return value.split() if isinstance(value, str) else list(value)


def _rated_word(word: dict[str, Any], reduced_vowels: bool) -> RatedWord:
    phones = tuple(without_stress(phone, reduced_vowels) for phone in _listed(word["phones"]))
    scores = tuple(_score(score, BEST_PHONE_SCORE) for score in _listed(word["phones-accuracy"]))
    if not phones or len(phones) != len(scores):
        raise ValueError(f"{len(phones)} phones have {len(scores)} scores")
    return RatedWord(phones, scores, _score(word["total"], BEST_SCORE) if "total" in word else None)


def read_scores_file(path: Path, reduced_vowels: bool) -> dict[str, Rating]:
    """In the form of speechocean762's resource/scores.json."""
    remedy, ratings = "Give it the form of speechocean762's scores.json, or set scorer.enabled=no", {}
    try:
        entries = json.loads(read_text(path)).items()
    except (ValueError, AttributeError) as error:
        raise file_error(path, getattr(error, "lineno", None), "this is not a JSON object", remedy) from None
    for name, entry in entries:
        try:
            sentence = {aspect: _score(entry[aspect], BEST_SCORE) for aspect in ASPECTS if aspect in entry}
            if not sentence:
                raise ValueError(f"it has none of {', '.join(ASPECTS)}")
            ratings[name] = Rating(sentence, [_rated_word(word, reduced_vowels) for word in entry.get("words", [])])
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            reason = f"a word lacks {error}" if isinstance(error, KeyError) else error
            raise file_error(path, None, f"the scores of {name} cannot be read ({reason})", remedy) from None
    return ratings


def read_sheet_ratings(
    place: Path, encoding: str, problems: Problems, note_read: Callable[[Path], Path]
) -> dict[Path, Rating]:
    """By recording. A column with a value beyond the scale may be about something else, and is passed over."""
    try:
        path, rows = find_sheet(place, _COLUMNS, encoding, Problems())
    except UserError:  # the corpus has another layout, or stage 0 would have stopped
        return {}
    note_read(path)
    rows = [(line, row) for line, row in rows if row["audio"] and row["transcript"]]  # not a row of sums
    columns: dict[str, dict[int, float]] = {}
    for aspect in ASPECTS:
        columns[aspect] = {}
        for line, row in rows:
            try:
                if (number := parse_number(row[aspect])) is not None:
                    columns[aspect][line] = _score(number, BEST_SCORE)
            except ValueError:
                problem = f"the {aspect} is {row[aspect]!r}, not a score from 0 to {BEST_SCORE}"
                problems.warn(path, line, problem, "No scorer learns from this column")
                del columns[aspect]
                break
    finder, ratings = FileFinder(path.parent), {}
    for line, row in rows:
        if sentence := {name: scores[line] for name, scores in columns.items() if line in scores}:
            ratings[recording_of(path, line, row, finder, problems).resolve()] = Rating(sentence, [])
    return ratings
