"""Writes utterances as a Kaldi data directory that keeps Kaldi's rules."""

import itertools
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from statistics import fmean

from l2asr._errors import file_error
from l2asr._formats.ark import is_command
from l2asr._formats.audio import UnusableAudio, read_sound
from l2asr._formats.tables import write_table
from l2asr._problems import Problems
from l2asr._runtime.inputs.utterance import Utterance, safe_id

LEAST_SECONDS = 0.001  # Kaldi wants every duration above zero, even that of an empty test recording
_LONGEST_ID_BYTES = 200
# No id holds the last, and it sorts before all that they do hold, so it always gives the order.
_SEPARATORS = "-!"


def with_valid_ids(utterances: list[Utterance], problems: Problems) -> list[Utterance]:
    """In sorted order. Ids change only if they are unsafe, or sort differently from their speakers."""
    speakers = _safe_names(utterance.speaker for utterance in utterances)
    recordings = _safe_names(utterance.segment.recording for utterance in utterances if utterance.segment)
    ids = _safe_names(utterance.id for utterance in utterances)
    first: dict[str, Utterance] = {}
    for utterance in utterances:
        earlier = first.setdefault(utterance.id, utterance)
        if earlier is not utterance:
            problem = f"the id {utterance.id} is a duplicate of that from {earlier.source}"
            problems.error(utterance.source, utterance.line, problem, "Rename one of them")
        if max(len(ids[utterance.id].encode()), len(speakers[utterance.speaker].encode())) > _LONGEST_ID_BYTES:
            problem = f"an id is longer than the limit of {_LONGEST_ID_BYTES} bytes"
            problems.error(utterance.source, utterance.line, problem, "Shorten it")
    safe = [
        replace(
            utterance,
            id=ids[utterance.id],
            speaker=speakers[utterance.speaker],
            segment=(segment := utterance.segment) and segment._replace(recording=recordings[segment.recording]),
        )
        for utterance in first.values()
    ]
    ordered = sorted(safe, key=lambda utterance: utterance.id)
    for separator in _SEPARATORS:
        if all(a.speaker <= b.speaker and a.id != b.id for a, b in itertools.pairwise(ordered)):
            break
        prefixed = (replace(u, id=f"{u.speaker}{separator}{u.id}") for u in safe)
        ordered = sorted(prefixed, key=lambda utterance: utterance.id)
    if ordered and {u.id for u in ordered} != {u.id for u in safe}:
        problems.notes.append(f"ids now begin with their speaker, for Kaldi's sort order: {ordered[0].id}")
    return ordered


def _safe_names(names: Iterable[str]) -> dict[str, str]:
    """Distinct names stay distinct, and one that is safe stays as it is."""
    wanted = {name: "!".join(map(safe_id, name.split("!"))) for name in sorted(set(names))}
    taken = {name for name, safe in wanted.items() if name == safe}
    for name, safe in wanted.items():
        if name != safe:
            choices = itertools.chain([safe], (f"{safe}_{number}" for number in itertools.count(2)))
            wanted[name] = next(choice for choice in choices if choice not in taken)
            taken.add(wanted[name])
    return wanted


def write_data_dir(folder: Path, utterances: list[Utterance]) -> None:
    """The utterances must have come through `with_valid_ids`."""
    folder.mkdir(parents=True, exist_ok=True)
    by_speaker = defaultdict(list)
    for utterance in utterances:
        by_speaker[utterance.speaker].append(utterance)
    genders = {speaker: spoken[0].gender for speaker, spoken in by_speaker.items()}
    tables = {
        "text": {u.id: u.text for u in utterances},
        "utt2spk": {u.id: u.speaker for u in utterances},
        "spk2utt": {speaker: " ".join(u.id for u in spoken) for speaker, spoken in by_speaker.items()},
        "feats.scp": {u.id: u.features for u in utterances if u.features},
        "wav.scp": {u.segment.recording if u.segment else u.id: u.audio for u in utterances if u.audio},
        "segments": _segments(utterances),
        "utt2grade": {u.id: f"{u.grade:g}" for u in utterances if u.grade is not None},
        "spk2gender": genders if all(genders.values()) else {},  # Kaldi wants all speakers or none
        "spk2age": _means(by_speaker, "age"),
        "spk2proficiency": _means(by_speaker, "proficiency"),
    }
    for name, table in tables.items():
        if table:
            write_table(folder / name, table)


def _segments(utterances: list[Utterance]) -> dict[str, str]:
    if not any(utterance.segment for utterance in utterances):
        return {}
    rows = {}
    for utterance in utterances:
        recording, start, end = utterance.segment or (utterance.id, 0.0, None)
        if end is None and not is_command(utterance.audio):
            end = start + _seconds_from(Path(utterance.audio), start)
        last = -1 if end is None else round(max(end, start + LEAST_SECONDS), 6)
        rows[utterance.id] = f"{recording} {round(start, 6)} {last}" + (
            "" if utterance.channel is None else f" {utterance.channel}"
        )
    return rows


def _seconds_from(audio: Path, start: float) -> float:
    """Kaldi wants every segment's end. One that is cut short must overshoot, to be found so again."""
    try:
        samples, rate, cut_short = read_sound(audio, start)
    except UnusableAudio:
        return 0.0
    return len(samples) / rate + (1.0 if cut_short else 0.0)


def _means(by_speaker: dict[str, list[Utterance]], trait: str) -> dict[str, str]:
    known = {
        speaker: [value for utterance in utterances if (value := getattr(utterance, trait)) is not None]
        for speaker, utterances in by_speaker.items()
    }
    return {speaker: f"{fmean(values):g}" for speaker, values in known.items() if values}


def refuse_to_overwrite(source: Path, out: Path) -> None:
    if source.resolve().is_relative_to(out.resolve()):
        raise file_error(out, None, "the output would replace the input", "Name a new folder for it")
