"""What was said in a data directory and by whom, and hypotheses' errors against it, by speaker."""

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from l2asr._errors import file_error
from l2asr._formats.tables import read_table, read_transcripts
from l2asr._recipe.reports.statistics import LEAST_SPEAKERS
from l2asr._recipe.reports.wer import Errors, Pair, align_words, tally
from l2asr._recipe.reports.written_forms import WrittenForms, is_english
from l2asr._runtime.text.normalise import normalise

Hypotheses = Mapping[str, Sequence[str]]  # words, by utterance
_COUNTS = list(Errors._fields)


def speaker_table(counts: Sequence[Errors], speakers: Sequence[str]) -> pd.DataFrame:
    """From each utterance's counts and speaker, a row for each speaker: the fields of Errors, `total` and `wer`."""
    table = pd.DataFrame(counts, pd.Index(speakers, name="speaker"), _COUNTS, "int64").groupby("speaker").sum()
    table["total"] = table["sub"] + table["dels"] + table["ins"]
    table["wer"] = 100 * table["total"] / table["words"].clip(lower=1)
    return table


def pooled(by_speaker: pd.DataFrame) -> Errors:
    """Of all the rows of a speaker table together."""
    return Errors(*(int(by_speaker[name].sum()) for name in _COUNTS))


@dataclass(frozen=True)
class Reference:
    text: dict[str, list[str]]
    speaker_of: dict[str, str]  # in the order of `text`
    proficiency: dict[str, float]  # of the speakers who have one
    written_forms: Mapping[str, WrittenForms] = field(default_factory=dict)  # empty unless they are made alike

    @classmethod
    def read(cls, data: Path) -> "Reference":
        levels = _read_proficiency(data / "spk2proficiency")
        text, listed = read_transcripts(data / "text"), read_table(data / "utt2spk")
        if missing := text.keys() - listed.keys():
            raise file_error(data / "utt2spk", None, f"{min(missing)} has no speaker", "Run stage 0 again")
        speaker_of = {utterance: listed[utterance] for utterance in text}
        speakers = set(speaker_of.values())
        known = {name: level for name, level in levels.items() if name in speakers and math.isfinite(level)}
        return cls(text, speaker_of, known)

    @functools.cached_property
    def english(self) -> bool:
        return is_english(map(" ".join, self.text.values()))

    def with_written_forms(self, as_written: Mapping[str, str] | None = None) -> "Reference":
        """One that makes written forms alike. The transcripts `as_written` still have their digits."""
        texts = as_written or {utterance: " ".join(words) for utterance, words in self.text.items()}
        return replace(self, written_forms={name: WrittenForms(text, self.english) for name, text in texts.items()})

    def words_of(self, written: Mapping[str, str]) -> Hypotheses:
        """Of an outside system, which may write capitals, marks and digits."""
        split = str.split if self.written_forms else functools.partial(normalise, english=self.english)
        return {utterance: split(text) for utterance, text in written.items()}

    def align(self, hypotheses: Hypotheses) -> list[list[Pair]]:
        """In the order of `text`. An utterance with no hypothesis counts as empty."""
        if self.written_forms:
            return [
                align_words(forms.words, forms.alike(" ".join(hypotheses.get(utterance, []))))
                for utterance, forms in self.written_forms.items()
            ]
        return [align_words(said, hypotheses.get(utterance, [])) for utterance, said in self.text.items()]

    def by_speaker(self, alignments: Sequence[list[Pair]]) -> pd.DataFrame:
        return speaker_table(list(map(tally, alignments)), list(self.speaker_of.values()))

    @property
    def unit(self) -> str:
        """Of intervals and tests."""
        return "speaker" if len(set(self.speaker_of.values())) >= LEAST_SPEAKERS else "utterance"

    def by_unit(self, alignments: Sequence[list[Pair]]) -> pd.DataFrame:
        if self.unit == "speaker":
            return self.by_speaker(alignments)
        return speaker_table(list(map(tally, alignments)), list(self.text)).rename_axis("utterance")

    def errors(self, hypotheses: Hypotheses) -> pd.DataFrame:
        """A speaker table."""
        return self.by_speaker(self.align(hypotheses))


def _read_proficiency(path: Path) -> dict[str, float]:
    levels = {}
    for speaker, value in (read_table(path) if path.is_file() else {}).items():
        try:
            levels[speaker] = float(value)
        except ValueError:
            raise file_error(path, None, f"{speaker} has {value!r}", "Give a number") from None
    return levels
