"""Reads each utterance's audio or features once, to find those that cannot be used."""

import hashlib
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from l2asr._errors import UserError
from l2asr._formats.ark import KALDI_FRAME_SECONDS, is_command, parse_location
from l2asr._formats.audio import MAX_UTTERANCE_SECONDS, UnusableAudio, read_sound
from l2asr._formats.lfs import LFS_POINTER, LFS_REMEDY, holds_lfs_pointer
from l2asr._jobs.local import working_on
from l2asr._problems import Problems
from l2asr._runtime.inputs.commands import run_command
from l2asr._runtime.inputs.utterance import Utterance

WITHOUT_WORDS = "without words"
_SHORTEST_SECONDS = 0.1
# A phone takes at least three frames, and has a little more than one letter. Speech is 3 times slower.
_SECONDS_A_LETTER = 0.025
_SILENT_RANGE = 8  # on the 16-bit scale: digital silence, with dither or without


@dataclass(frozen=True)
class Finding:
    utterance: Utterance  # where it had a command, it now has the file of that command's output
    seconds: float = 0.0
    fault: str = ""
    refusal: str = ""  # a message that must stop the run
    checksum: str = ""
    rate: int = 0
    dimension: int = 0


def examine(
    utterances: list[Utterance], store: Path, problems: Problems, run: Callable[..., Iterable] = map
) -> list[Finding]:
    """In order of id. `store` takes the output of commands, and `run` is a kind of `map`."""
    by_recording = defaultdict(list)
    for utterance in utterances:
        by_recording[utterance.segment.recording if utterance.segment else utterance.id].append(utterance)
    groups = run(partial(_examine_recording, store), list(by_recording.items()))
    findings = sorted((finding for group in groups for finding in group), key=lambda f: f.utterance.id)
    problems.errors += [finding.refusal for finding in findings if finding.refusal]
    dimensions = Counter(finding.dimension for finding in findings if finding.dimension)
    for finding in findings:
        if finding.dimension and finding.dimension != (usual := dimensions.most_common(1)[0][0]):
            problem = f"{finding.utterance.id} has {finding.dimension} features a frame, and most have {usual}"
            problems.error(finding.utterance.source.with_name("feats.scp"), None, problem, "Make them alike")
    return findings


def keep_usable(findings: list[Finding], training: bool, model_rate: int, problems: Problems) -> list[Finding]:
    """Reports the faults. Only a training set loses utterances by them."""
    if training:
        findings = [f if f.fault or f.utterance.text else replace(f, fault=WITHOUT_WORDS) for f in findings]
    for finding in (finding for finding in findings if finding.fault):
        utterance = finding.utterance
        problem = f"{utterance.id} ({utterance.audio or utterance.features}) is {finding.fault}"
        problem += ": its transcript is empty" * (finding.fault == WITHOUT_WORDS)
        outcome = "It is left out of training" if training else "Its words count as errors"
        problems.warn(utterance.source, utterance.line, problem, outcome)
    for utterance in (f.utterance for f in findings if not f.fault and not f.utterance.text):
        outcome = "Any words recognised in it count as errors"
        problems.warn(utterance.source, utterance.line, f"{utterance.id} has an empty transcript", outcome)
    usable = [finding for finding in findings if not finding.fault]
    if findings and not usable:
        problem = f"none of this set's {len(findings)} recordings can be used; the first is {findings[0].fault}"
        remedy = LFS_REMEDY if findings[0].fault == LFS_POINTER else "Check their paths and formats"
        problems.error(findings[0].utterance.source, None, problem, remedy)
    if low := [finding for finding in usable if 0 < finding.rate < model_rate]:
        problem = f"its sample rate, {low[0].rate} Hz, is below the model's {model_rate} Hz ({len(low)} in all)"
        outcome = "They are resampled, but lack the high frequencies; expect more errors"
        problems.warn(Path(low[0].utterance.audio), None, problem, outcome)
    return usable if training else findings


def describe(name: str, findings: list[Finding]) -> str:
    speakers = len({finding.utterance.speaker for finding in findings})
    seconds = sum(finding.seconds for finding in findings)
    length = f"{seconds / 3600:.2f} hours" + (f" ({seconds:.0f} s)" if seconds < 360 else "")
    return f"{name}: {len(findings)} utterances, {speakers} speaker{'s' * (speakers != 1)}, {length}"


def _examine_recording(store: Path, task: tuple[str, list[Utterance]]) -> list[Finding]:
    name, utterances = task
    field = "features" if utterances[0].features else "audio"
    working_on(name)
    if is_command(command := getattr(utterances[0], field)):
        output = store / (f"{name}.ark" if field == "features" else f"{name}.wav")
        failure = run_command(command, output)
        changes: dict = {field: str(output)}
        utterances = [replace(utterance, **changes) for utterance in utterances]
        if failure:
            return [Finding(utterance, fault=f"from a command that failed ({failure})") for utterance in utterances]
    # In order of time, for one decoding.
    utterances = sorted(utterances, key=lambda utterance: utterance.segment.start if utterance.segment else 0)
    return [(_examine_features if field == "features" else _examine_audio)(u) for u in utterances]


def _examine_audio(utterance: Utterance) -> Finding:
    _, start, end = utterance.segment or ("", 0.0, None)
    try:
        samples, rate, cut_short = read_sound(Path(utterance.audio), start, end, utterance.channel)
    except UnusableAudio as error:
        return Finding(utterance, fault=error.fault)
    except UserError as error:
        return Finding(utterance, refusal=str(error))
    seconds = len(samples) / rate
    if cut_short or not len(samples):
        fault = "cut short" if cut_short else "empty"
    else:
        fault = "silent" if np.ptp(samples) <= _SILENT_RANGE else _too_short(utterance.text, seconds)
    return Finding(utterance, seconds, fault, checksum=_checksum(samples), rate=rate)


def _examine_features(utterance: Utterance) -> Finding:
    location = parse_location(utterance.features)
    try:
        matrix = location.matrix()
    except UserError:
        if holds_lfs_pointer(location.path):
            return Finding(utterance, fault=LFS_POINTER)
        return Finding(utterance, fault="cut short or not a matrix" if location.path.is_file() else "missing")
    seconds = len(matrix) * KALDI_FRAME_SECONDS
    if seconds > MAX_UTTERANCE_SECONDS:
        problem = f"{utterance.id} is longer than the limit of {MAX_UTTERANCE_SECONDS} seconds"
        return Finding(utterance, refusal=f"{location.path}: {problem}. Divide it into utterances.")
    if not matrix.size:
        return Finding(utterance, fault="empty")
    if not np.isfinite(matrix).all():
        return Finding(utterance, seconds, "damaged (some values are not numbers)")
    fault = _too_short(utterance.text, seconds) or ("" if np.ptp(matrix, axis=0).any() else "silent")
    return Finding(utterance, seconds, fault, checksum=_checksum(matrix), dimension=matrix.shape[1])


def _too_short(text: str, seconds: float) -> str:
    # A wide character, as in Chinese, is a syllable.
    letters = sum(1 + (unicodedata.east_asian_width(c) == "W") for c in text if c.isalnum())
    enough = seconds >= max(letters * _SECONDS_A_LETTER, _SHORTEST_SECONDS)
    return "" if enough else f"too short for its transcript ({seconds:.2f} s)"


def _checksum(values: np.ndarray) -> str:
    return hashlib.sha256(values.tobytes()).hexdigest()[:16]
