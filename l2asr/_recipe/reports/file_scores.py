"""`l2asr score`: files of hypotheses against one reference, and against the first of them."""

import json
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from l2asr._errors import file_error
from l2asr._formats.csv_out import csv_text
from l2asr._formats.tables import read_table
from l2asr._formats.text_table import Table, as_text
from l2asr._recipe.reports.outside import Texts, check_ids, read_texts, warn_of_unmatched
from l2asr._recipe.reports.reference import Reference, pooled
from l2asr._recipe.reports.statistics import LEAST_SPEAKERS, Comparison, compare, corrected, wer_interval
from l2asr._recipe.reports.tables import format_change, format_interval, format_p
from l2asr._recipe.reports.written_forms import is_english
from l2asr._runtime.text.normalise import normalise


def read_reference(path: Path, utt2spk: Path | None, encoding: str) -> tuple[Texts, dict[str, str]]:
    """The transcripts and their speakers. Where none are known, all have the same."""
    texts, beside = read_texts(path, encoding), (path if path.is_dir() else path.parent) / "utt2spk"
    if not any(normalise(text) for text in texts.values()):
        raise file_error(path, None, "there are no words to score", "Write an id, then its words, on each line")
    if not utt2spk and beside.is_file() and (path.is_dir() or path.name == "text"):
        utt2spk = beside
    listed = read_table(utt2spk, encoding) if utt2spk else dict.fromkeys(texts, "")
    if missing := texts.keys() - listed.keys():
        raise file_error(utt2spk or path, None, f"{min(missing)} has no speaker", "Give each utterance a line")
    return texts, {utterance: listed[utterance] for utterance in texts}


@dataclass(frozen=True)
class FileScores:
    reference: Reference
    errors: dict[str, pd.DataFrame]  # by system, with a row for each unit of the tests
    comparisons: dict[str, Comparison]  # with the first system

    @classmethod
    def of(cls, texts: Texts, speaker_of: dict[str, str], systems: Mapping[str, Texts], alike: bool) -> "FileScores":
        english = is_english(texts.values())
        reference = Reference({name: normalise(text, english) for name, text in texts.items()}, speaker_of, {})
        reference, errors = reference.with_written_forms(texts) if alike else reference, {}
        for name, hypotheses in systems.items():
            check_ids(name, hypotheses, texts, "the reference")
        for name, hypotheses in systems.items():
            warn_of_unmatched(name, hypotheses, texts)
            errors[name] = reference.by_unit(reference.align(reference.words_of(hypotheses)))
        first, *others = errors
        return cls(reference, errors, corrected({name: compare(errors[name], errors[first]) for name in others}))

    def records(self) -> list[dict[str, object]]:
        """With the names of results.csv's columns."""

        def bounds(name: str, interval: tuple[float, float] | None) -> dict[str, object]:
            low, high = (round(bound, 2) for bound in interval) if interval else (None, None)
            return {f"{name}_low": low, f"{name}_high": high}

        records = []
        for name, table in self.errors.items():
            errors, against = pooled(table), self.comparisons.get(name)
            record = {"system": name, "wer": round(errors.wer, 2), "errors": errors.total, "words": errors.words}
            record |= {"sub": errors.sub, "del": errors.dels, "ins": errors.ins} | bounds("wer", wer_interval(table))
            record["baseline"] = against and next(iter(self.errors))
            record["difference"] = against and round(against.difference, 2)
            record |= bounds("difference", against.interval if against else None)
            for key, p in (("p", against and against.p), ("p_corrected", against and against.corrected_p)):
                record[key] = None if p is None else float(f"{p:.3g}")
            records.append(record | {"unit": self.reference.unit})
        return records

    def _table(self) -> Table:
        header, rows = ["system", "WER %", "95% interval", "errors", "words", "sub", "del", "ins"], []
        for name, table in self.errors.items():
            errors = pooled(table)
            row = [name, f"{errors.wer:.2f}", format_interval(wer_interval(table)), str(errors.total)]
            rows.append([*row, str(errors.words), *map(str, errors[:3])])
            if against := self.comparisons.get(name):
                rows[-1] += [f"{against.difference:+.2f}", format_interval(against.interval, "+")]
                rows[-1] += [format_change(against), format_p(against)]
        header += ["difference", "its interval", "change", "p"] * bool(self.comparisons)
        return Table(header, [row + [""] * (len(header) - len(row)) for row in rows])

    def _notes(self) -> list[str]:
        first, notes = next(iter(self.errors)), []
        if self.comparisons:
            correction = ", with Holm's correction" * (len(self.comparisons) > 1)
            notes.append(f"difference: from {first}, in points; change: in errors; p: paired t-test{correction}.")
        if wer_interval(self.errors[first]) is None:
            notes.append("There are too few utterances for an interval or a test.")
        elif self.reference.unit == "speaker":
            notes.append(f"Intervals and tests are over {len(self.errors[first])} speakers.")
        else:
            reason = f"there are fewer than {LEAST_SPEAKERS} speakers"
            reason = reason if any(self.reference.speaker_of.values()) else "no speakers are given (--utt2spk)"
            notes.append(
                f"Intervals and tests are over utterances, since {reason}. They say nothing of other speakers."
            )
        if not self.reference.english:
            notes.append(
                "The reference is not English, so numbers, spellings and fillers are scored as they are written."
            )
        elif self.reference.written_forms:
            notes.append("Written forms were made alike first; --keep-written-forms turns that off.")
        return notes

    def formatted(self, form: str) -> str:
        if form == "json":
            return json.dumps(self.records(), indent=1, ensure_ascii=False) + "\n"
        if form == "csv":
            records = self.records()
            return csv_text(list(records[0]), [["" if x is None else x for x in each.values()] for each in records])
        return "\n".join([as_text(self._table()), *(textwrap.fill(note, 100) for note in self._notes()), ""])
