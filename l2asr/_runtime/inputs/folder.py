"""Reads a folder of recordings with a transcript file each, and a subfolder for each speaker."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from l2asr._formats.turns import Turn
from l2asr._problems import Problems
from l2asr._runtime.inputs.files import RECORDING_SUFFIXES, folded, is_recording, list_files
from l2asr._runtime.inputs.transcript_file import TRANSCRIPT_SUFFIXES, read_turns
from l2asr._runtime.inputs.utterance import InputOptions, Segment, Utterance, id_with_speaker
from l2asr._runtime.text.marks import is_generic

# Such folders sort files by kind, so they name no speaker, and a pair may be parted by them.
_KIND = re.compile(
    r"(wave?|wavs|flac|mp3|ogg|audio|recordings?|txt|texts?|labs?|labels?|textgrids?|transcript(ion)?s?)"
)
_NOT_A_TRANSCRIPT = re.compile(r"readme|licen[cs]e|lexiconp?|notes?|copying")

_Key = tuple[str, ...]


def read_folder(folder: Path, options: InputOptions, problems: Problems, only: tuple[str, ...] = ()) -> list[Utterance]:
    """With `only`, the folder is one speaker's, and just those of its subfolders are read."""
    folder = folder.absolute()
    files = [path for name in only or (".",) for path in list_files(folder / name)]
    recordings = _by_key(folder, list(filter(is_recording, files)), RECORDING_SUFFIXES, problems)
    texts = [path for path in files if path.suffix.lower() in TRANSCRIPT_SUFFIXES]
    transcripts = _by_key(folder, texts, TRANSCRIPT_SUFFIXES, problems)
    paired = {key: _parts(folder, path) for key, path in recordings.items() if key in transcripts}
    if not paired:
        problem = f"found {len(recordings)} recordings, but no wav.scp, sheet or transcripts of the same names"
        problems.error(folder, None, problem, "See docs/own-corpus.md for the layouts that are read")
        return []
    for key, path in recordings.items():
        if key not in transcripts:
            problems.warn(path, None, "this recording has no transcript", "It is left out")
    for key, path in transcripts.items():
        if key not in recordings and not _NOT_A_TRANSCRIPT.fullmatch(key[-1]):
            problems.warn(path, None, "this transcript has no recording", "It is left out")
    # A folder that only wraps the speakers' folders, as unzipping leaves one, is no speaker.
    while len({parts[0] for parts in paired.values()}) == 1 and all(len(p) > 2 for p in paired.values()):
        paired = {key: parts[1:] for key, parts in paired.items()}
    utterances: list[Utterance] = []
    for key, parts in paired.items():
        speaker, *rest = parts if len(parts) > 1 else (folder.name, *parts)
        name = id_with_speaker(speaker, "-".join(rest))
        with problems.collecting():
            turns = read_turns(transcripts[key], options, problems)
            whole = Utterance(name, speaker, "", transcripts[key], audio=str(recordings[key]))
            utterances += _utterances(whole, turns, speaker if len(parts) > 1 else name)
    if (
        not only
        and any(len(parts) == 1 for parts in paired.values())
        and folder.name in {u.speaker for u in utterances}
    ):
        problem = "recordings that are not in a subfolder count as one speaker"
        problems.warn(folder, None, problem, "If they are not, give each speaker a subfolder")
    return utterances


def _utterances(whole: Utterance, turns: list[Turn], owner: str) -> Iterator[Utterance]:
    """Where several speak, their labels name them. One such as `Speaker 1` holds only within the `owner`'s files."""
    has_several = len({turn.speaker for turn in turns} - {""}) > 1
    for number, (text, span, label, line) in enumerate(turns, 1):
        name, speaker = f"{whole.id}-{number:04}" if len(turns) > 1 else whole.id, whole.speaker
        if has_several and label:
            speaker = f"{owner}_{label}" if is_generic(label) and label != owner else label
            name = id_with_speaker(speaker, name)
        segment = Segment(whole.id, *span) if span else None
        yield replace(whole, id=name, speaker=speaker, text=text, line=line, segment=segment)


def _parts(folder: Path, path: Path) -> tuple[str, ...]:
    *folders, _ = path.relative_to(folder).parts
    stem = path.stem
    if Path(stem).suffix.lower() in RECORDING_SUFFIXES:  # as in take1.wav.txt
        stem = Path(stem).stem
    return *(name for name in folders if not _KIND.fullmatch(name.lower())), stem.strip()


def _by_key(folder: Path, files: list[Path], suffixes: tuple[str, ...], problems: Problems) -> dict[_Key, Path]:
    """Of two files of one name, the one whose suffix is listed first."""
    chosen: dict[_Key, Path] = {}
    ranks = {suffix: rank for rank, suffix in enumerate(suffixes)}
    for path in sorted(files, key=lambda path: ranks.get(path.suffix.lower(), len(ranks))):
        first = chosen.setdefault(tuple(map(folded, _parts(folder, path))), path)
        if first != path and first.suffix.lower() == path.suffix.lower():
            problems.error(path, None, f"its id is a duplicate of that of {first}", "Rename one of them")
        elif first != path and suffixes == RECORDING_SUFFIXES:
            problems.warn(path, None, f"its name is a duplicate of {first.name}", "Only that one is used")
    return dict(sorted(chosen.items()))
