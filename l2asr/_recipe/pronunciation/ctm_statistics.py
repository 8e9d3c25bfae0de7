"""The designer's statistics from features and a phone CTM, where there are no HMM states to go by."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from l2asr._errors import file_error
from l2asr._formats.ark import KALDI_FRAME_SECONDS, Location, read_scp
from l2asr._formats.tables import read_table
from l2asr._formats.text import read_lines
from l2asr._recipe.pronunciation.design import PhonemeStatistics
from l2asr._recipe.pronunciation.kaldi_lang import KaldiLang
from phoneme_set import Statistics
from phoneme_set._positions import CODA, english_vowels, mark_positions

_SPARE_FRAMES = 3  # by which an alignment may outlast its features
_MAX_CLASSIFIED = 200_000  # phones that are kept in memory to count confusions
_MAKE_CTM = "Make it with ali-to-phones --ctm-output, from alignments of these features"


class _Segment(NamedTuple):
    start: int  # frames
    end: int
    phone: str
    line: int


def _frame_shift(path: Path) -> float:
    if not path.is_file():
        return KALDI_FRAME_SECONDS
    try:
        shift = float(" ".join(line for _, line in read_lines(path)))
    except ValueError:
        shift = math.nan
    if not 1e-4 <= shift <= 1:
        raise file_error(path, 1, "this is not a frame shift", "Write it in seconds, such as 0.01")
    return shift


def _read_ctm(path: Path, lang: KaldiLang, frame_shift: float, encoding: str) -> dict[str, list[_Segment]]:
    """Phones may be names, or the ids that ali-to-phones writes."""
    names = {str(lang.phone_ids[phone]): phone for phone in lang.phonemes}
    lines = [(n, line) for n, line in read_lines(path, encoding) if not line.lstrip().startswith((";;", "#"))]
    # X-SAMPA has phones such as 2 and 9, so numbers are ids only if all phones are numbers.
    if not all(fields[4].isdigit() for _, line in lines if len(fields := line.split()) > 4):
        names = {phoneme: phoneme for phoneme in lang.phonemes.values()} | {p: p for p in lang.phonemes}
    utterances = defaultdict(list)
    for number, line in lines:
        try:
            utterance, _, start_text, duration_text, label, *_ = line.split()
            start, duration = float(start_text), float(duration_text)
        except ValueError:
            start = duration = math.nan
        if not (0 <= start < 1e9 and 0 <= duration < 1e9):
            raise file_error(path, number, "expected `UTTERANCE CHANNEL START DURATION PHONE`", _MAKE_CTM)
        if label not in names:
            problem = f"{label} is not a phone of {lang.folder / 'phones.txt'}"
            raise file_error(path, number, problem, "Give a CTM of phones, and the lang it was made with")
        first, end = round(start / frame_shift), round((start + duration) / frame_shift)
        utterances[utterance].append(_Segment(first, end, names[label], number))
    return {utterance: sorted(set(segments)) for utterance, segments in sorted(utterances.items())}


def _units(segments: Sequence[_Segment], lang: KaldiLang, vowels: frozenset[str]) -> Iterator[tuple[_Segment, str]]:
    """The speech segments, each with its unit. Without word-position marks, only silence ends a word."""
    words: list[list[_Segment]] = [[]]
    for segment in segments:
        silent = lang.phonemes.get(segment.phone, segment.phone) in lang.dictionary.silence_phones
        if not silent:
            words[-1].append(segment)
        if silent or segment.phone.endswith(("_E", "_S")):
            words.append([])
    for word in words:
        phonemes = [lang.phonemes.get(segment.phone, segment.phone) for segment in word]
        yield from zip(word, mark_positions(phonemes, vowels), strict=True)


def _matrices(scp: Path, locations: Mapping[str, Location]) -> Iterator[tuple[str, np.ndarray]]:
    dimension = None
    for utterance, location in locations.items():
        matrix = location.matrix().astype(float)
        dimension = dimension or matrix.shape[1]
        if not matrix.size or matrix.shape[1] != dimension or not np.isfinite(matrix).all():
            problem = f"the features of {utterance} are not frames of {dimension} finite numbers"
            raise file_error(scp, None, problem, "Compute them again, or remove that line")
        yield utterance, matrix


def _speaker_means(scp: Path, locations: Mapping[str, Location], encoding: str) -> dict[str, np.ndarray]:
    """By utterance. A data directory's feats.scp is raw: Kaldi subtracts these means as it reads."""
    path = scp.with_name("utt2spk")
    speakers = read_table(path, encoding)
    if missing := [utterance for utterance in locations if utterance not in speakers]:
        raise file_error(path, None, f"{missing[0]} has no speaker", "Add it")
    sums: dict[str, np.ndarray] = {}
    for utterance, matrix in _matrices(scp, locations):
        sums[speakers[utterance]] = sums.get(speakers[utterance], 0) + np.append(matrix.sum(axis=0), len(matrix))
    return {utterance: sums[speakers[utterance]][:-1] / sums[speakers[utterance]][-1] for utterance in locations}


def _gaussians(names: Sequence[str], moments: np.ndarray) -> Statistics:
    """From each one's sums of 1, x and x squared."""
    counts = moments[:, 0, 0]
    means, squares = (moments[:, order] / np.maximum(counts, 1)[:, None] for order in (1, 2))
    return Statistics(names, counts, means, np.maximum(squares - means**2, 0))


def _confusions(gaussians: Statistics, said: Sequence[int], centres: np.ndarray) -> np.ndarray:
    """Each phone's mean frame goes to its likeliest Gaussian: a stand-in for a phoneme recogniser."""
    precisions = 1 / np.maximum(gaussians.variances, 1e-3 * centres.var(axis=0) + 1e-20)
    scores = 2 * centres @ (gaussians.means * precisions).T - centres**2 @ precisions.T
    scores += (np.log(precisions) - gaussians.means**2 * precisions).sum(axis=1)
    confusions = np.zeros((len(gaussians.phonemes),) * 2)
    np.add.at(confusions, (said, np.where(gaussians.counts > 0, scores, -np.inf).argmax(axis=1)), 1)
    return confusions


def gather_statistics(scp: Path, ctm: Path, lang: KaldiLang, encoding: str) -> tuple[PhonemeStatistics, list[str]]:
    """The middle third of each phone stands for its middle state. Also returns what to tell the user."""
    alignments = _read_ctm(ctm, lang, _frame_shift(scp.with_name("frame_shift")), encoding)
    available = read_scp(scp, encoding)
    locations = {utterance: available[utterance] for utterance in alignments if utterance in available}
    if not locations:
        raise file_error(ctm, None, f"none of its utterances is in {scp}", _MAKE_CTM)
    notes = []
    if skipped := len(alignments) - len(locations):
        notes.append(f"{skipped} of the CTM's {len(alignments)} utterances have no features, and are left out")
    normalised = scp.with_name("utt2spk").is_file()
    offsets = _speaker_means(scp, locations, encoding) if normalised else {}
    if not normalised:
        notes.append(f"there is no utt2spk beside {scp}, so the features are taken as already normalised")

    phonemes = sorted(
        {p for entry in lang.dictionary.pronunciations for p in entry.phones} - set(lang.dictionary.silence_phones)
    )
    vowels = english_vowels(phonemes)
    units = [phoneme + position for phoneme in phonemes for position in ("", CODA)]
    numbers = {unit: number for number, unit in enumerate(units)}
    stride = 1 + sum(len(alignments[utterance]) for utterance in locations) // _MAX_CLASSIFIED
    moments = np.zeros((len(units), 3, next(iter(locations.values())).matrix().shape[1]))
    said, centres = [], []
    aligned_frames = all_frames = 0
    for utterance, matrix in _matrices(scp, locations):
        last = max(alignments[utterance], key=lambda segment: segment.end)
        if last.end > len(matrix) + _SPARE_FRAMES:
            problem = f"this phone ends at frame {last.end}, but {utterance} has only {len(matrix)} frames"
            raise file_error(ctm, last.line, problem, f"{_MAKE_CTM}, with times from each utterance's start")
        aligned_frames, all_frames = aligned_frames + last.end, all_frames + len(matrix)
        matrix -= offsets.get(utterance, 0)
        for segment, unit in _units(alignments[utterance], lang, vowels):
            third = (segment.end - segment.start) // 3
            middle = matrix[segment.start + third : segment.end - third]
            if unit in numbers and len(middle):
                moments[numbers[unit]] += [(middle**order).sum(axis=0) for order in range(3)]
                if segment.line % stride == 0:
                    said.append(numbers[unit] // 2)
                    centres.append(middle.mean(axis=0))
    if not said:
        raise file_error(ctm, None, "it has no phone of speech", _MAKE_CTM)
    if 2 * aligned_frames <= all_frames:
        problem = f"it covers only {aligned_frames / all_frames:.0%} of the features"
        raise file_error(ctm, None, problem, f"{_MAKE_CTM}; for a chain model, add --frame-shift=0.03")
    by_phoneme = _gaussians(phonemes, moments[::2] + moments[1::2])
    confusions = _confusions(by_phoneme, said, np.array(centres))
    return PhonemeStatistics(by_phoneme, _gaussians(units, moments), confusions), notes
