"""Checks a data directory as it stands against Kaldi's rules, which are stricter than our readers."""

import itertools
import re
from pathlib import Path

from l2asr._formats.tables import Row, read_rows
from l2asr._problems import Problems, some

_NUMBER = r"\d+\.?\d*(e-?\d+)?"
_POSITIVE = rf"(?!0*\.?0*$){_NUMBER}"
# Each table: what its ids are, and the form of its values.
_TABLES = {
    "utt2spk": ("utterance", r"\S+", "one speaker"),
    "spk2utt": ("speaker", r".+", "the speaker's utterances"),
    "text": ("utterance", r"(?!(.*\s)?(<s>|</s>|#0)(\s|$)).*", "words other than <s>, </s> and #0"),
    "segments": ("utterance", rf"\S+\s+{_NUMBER}\s+{_NUMBER}", "a recording, a start and an end"),
    "wav.scp": ("recording", r"[^~].*", "a path that does not begin with ~, or a command"),
    "feats.scp": ("utterance", r".+", "a place in an archive"),
    "utt2dur": ("utterance", _POSITIVE, "a duration above zero"),
    "spk2gender": ("speaker", "[mf]", "m or f"),
}
_FIX = "utils/fix_data_dir.py writes a copy that keeps the rules"


def check_kaldi_rules(folder: Path, problems: Problems) -> None:
    tables: dict[str, list[Row]] = {}
    for name in _TABLES:
        if (folder / name).is_file():
            with problems.collecting():
                tables[name] = _check_table(folder / name, problems)
    for name in ("utt2spk", "spk2utt", "text", "feats.scp" if "feats.scp" in tables else "wav.scp"):
        if not tables.get(name):
            problems.error(folder / name, None, "the file is missing, empty or unreadable", _FIX)
    if not (utt2spk := tables.get("utt2spk")):
        return
    for before, row in itertools.pairwise(sorted(utt2spk, key=lambda row: row.key)):
        if row.value < before.value:
            problems.error(folder / "utt2spk", row.line, "speakers do not sort as their utterances do", _FIX)
            break
    listed = [(key, row.key) for row in tables.get("spk2utt", []) for key in row.value.split()]
    if listed and listed != [(row.key, row.value) for row in utt2spk]:
        problems.error(folder / "spk2utt", None, "it does not agree with utt2spk", _FIX)
    segments = [(row, row.value.split()) for row in tables.get("segments", []) if _is_well_formed("segments", row)]
    for row, (_, start, end) in segments:
        if float(end) <= float(start):
            problems.error(folder / "segments", row.line, "the end is not after the start", "Correct the times")
    ids = {"utterance": {row.key for row in utt2spk}, "speaker": {row.value for row in utt2spk}}
    ids["recording"] = {fields[0] for _, fields in segments} or ids["utterance"]
    for name, rows in tables.items():
        kind = _TABLES[name][0]
        if differing := sorted(ids[kind] ^ {row.key for row in rows}):
            problems.error(folder / name, None, f"it lacks or adds the {kind} ids {some(differing)}", _FIX)


def _is_well_formed(name: str, row: Row) -> bool:
    return re.fullmatch(_TABLES[name][1], row.value) is not None


def _check_table(path: Path, problems: Problems) -> list[Row]:
    rows = read_rows(path)
    raw = path.read_bytes().decode(errors="replace")
    if odd := re.search("[^\\S \t\n]|[\x00\ufeff\ufffd]|^\n|[^\n]\\Z", raw, re.MULTILINE):
        problem = "Kaldi needs UTF-8 with no byte-order mark, plain spaces, no blank line and Unix line ends"
        problems.error(path, raw.count("\n", 0, odd.start()) + 1, problem, _FIX)
    for before, row in itertools.pairwise(rows):
        if row.key <= before.key:
            problems.error(path, row.line, f"the id {row.key} is a duplicate, or out of order", _FIX)
            break
    for row in rows:
        if not _is_well_formed(path.name, row):
            problems.error(path, row.line, f"{row.key} has {row.value!r}", f"Give {_TABLES[path.name][2]}")
    return rows
