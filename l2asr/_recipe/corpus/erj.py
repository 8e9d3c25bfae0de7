"""Reads UME-ERJ (English Read by Japanese) in the layout that public scripts for it expect."""

import re
from collections import defaultdict
from pathlib import Path
from statistics import fmean

from l2asr._errors import file_error
from l2asr._formats.text import read_lines
from l2asr._problems import Problems
from l2asr._runtime.inputs.files import is_recording, list_files
from l2asr._runtime.inputs.utterance import InputOptions, Utterance, gender_named

LEARNERS, AMERICANS = "wav/JE", "wav/AE"
TABLES = "doc/JEcontent/tab"
# The second tables nearly repeat the first, which are preferred.
_TABLE_NAMES = ("sentence1.tab", "word1.tab", "sentence2.tab", "word2.tab")
_REMEDY = "Give the folder that holds ERJ's wav/ and doc/; docs/corpora.md has the layout"


def read_erj(root: Path, group: str, options: InputOptions, problems: Problems) -> list[Utterance]:
    """`group` is LEARNERS or AMERICANS."""
    root = root.absolute()
    encoding = "shift-jis" if options.encoding == "auto" else options.encoding
    depth, pattern = (3, "<site>/<speaker>") if group == LEARNERS else (2, "<speaker>")
    recordings = [path for path in list_files(root / group) if is_recording(path)]
    recordings = [path for path in recordings if len(path.relative_to(root / group).parts) == depth]
    if not recordings:
        raise file_error(root, None, f"looked for recordings as {group}/{pattern}/*.wav, and found none", _REMEDY)
    texts = _read_tables(root / TABLES, encoding)
    ratings = _read_ratings(root, encoding, problems) if group == LEARNERS else {}
    utterances = []
    for path in recordings:
        # An American who read an item again has it a second time, with _R after its name.
        item = path.stem.upper() if path.stem.upper() in texts else re.sub(r"_R\d*$", "", path.stem.upper())
        if item not in texts:
            problems.warn(path, None, f"no table in {TABLES} names this recording", "It is left out")
            continue
        speaker = "-".join(path.relative_to(root / group).parts[:-1])
        gender = gender_named(path.parent.name[0]) if re.fullmatch(r"[FM]\d+", path.parent.name) else ""
        text, table, line = texts[item]
        utterances.append(
            Utterance(
                f"{speaker}-{path.stem}", speaker, text, table, line,
                audio=str(path), gender=gender, proficiency=ratings.get(speaker.upper()),
            )
        )  # fmt: skip
    if not utterances:
        problem = f"looked for {recordings[0].name} and the other recordings in these tables, and found none"
        raise file_error(root / TABLES, None, problem, _REMEDY)
    return utterances


def _read_tables(folder: Path, encoding: str) -> dict[str, tuple[str, Path, int]]:
    """By the recording's name, and by the selection's, which the Americans and some copies use."""
    tables = [folder / name for name in _TABLE_NAMES if (folder / name).is_file()]
    if not tables:
        raise file_error(folder, None, f"looked for {', '.join(_TABLE_NAMES)}, and found none", _REMEDY)
    texts: dict[str, tuple[str, Path, int]] = {}
    for table in tables:
        for number, line in read_lines(table, encoding):
            fields = line.split(maxsplit=2)
            if len(fields) == 3 and not line.startswith("#"):
                for name in fields[:2]:
                    texts.setdefault(name.upper().removesuffix(".WAV"), (fields[2], table, number))
    return texts


def _read_ratings(root: Path, encoding: str, problems: Problems) -> dict[str, float]:
    """Each speaker's mean segmental rating, over the recordings that were rated."""
    by_speaker = defaultdict(list)
    for path in sorted(root.glob("lbl/*/segmental/scores.lst")):
        for number, line in read_lines(path, encoding):
            if fields := line.partition("#")[0].replace(",", " ").split():
                parts = re.split(r"[\\/]", fields[0])
                scores = [float(field) for field in fields[1:] if re.fullmatch(r"[1-4](\.\d+)?|5(\.0+)?", field)]
                if len(parts) < 3 or (len(fields) > 1 and not scores):
                    problem = "looked for <site>/<speaker>/<recording>, then scores from 1 to 5"
                    problems.warn(path, number, problem, "The line is left out")
                elif scores:
                    by_speaker["-".join(parts[-3:-1]).upper()].append(fmean(scores))
    return {speaker: fmean(scores) for speaker, scores in by_speaker.items()}
