"""The training utterances: where their frames are on disk, their targets, and their packing into batches."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from l2asr._arrays import Array
from l2asr._formats.ark import Location
from l2asr._recipe.acoustic.training import AlignedShard
from l2asr._recipe.features.encoding import read_timings
from l2asr._recipe.shards import read_shards
from l2asr._runtime.acoustic.network import DILATIONS
from l2asr._runtime.graphs.hmm import Hmm
from l2asr._runtime.graphs.lexicon import Lexicon

PACK_FRAMES = 1024
GAP_FRAMES = max(DILATIONS)  # between two utterances in a pack, so that neither sees the other
NO_TARGET = -1
_ROW_SECONDS = 0.012  # about: at three states a phone, longer rows could not follow quick speech
_OPEN_PACKS = 6


class AlignedPdfs(NamedTuple):
    pdfs: Array  # by frame of the aligned features
    frame_seconds: float
    first_centre: float = 0.0125  # seconds into the recording: by default, half of a GMM's window


class Example(NamedTuple):
    utterance: str
    location: Location
    length: int  # in frames
    transcript: str
    lexicon: Lexicon
    aligned: AlignedPdfs | None  # of the original recording
    start: float  # seconds into that recording
    row_seconds: float  # of that recording, for each row of this copy

    def targets(self, rows_a_frame: int) -> Array:
        """For each row, the pdf that was aligned at that moment of the recording."""
        if self.aligned is None:
            return np.full(self.length * rows_a_frame, NO_TARGET)
        centres = self.start + (np.arange(self.length * rows_a_frame) + 0.5) * self.row_seconds
        frames = np.round((centres - self.aligned.first_centre) / self.aligned.frame_seconds).astype(int)
        return self.aligned.pdfs.take(frames, mode="clip")


def rows_for(frame_seconds: float) -> int:
    return max(round(frame_seconds / _ROW_SECONDS), 1)


def aligned_pdfs(model: Hmm, ali_shards: Iterable[AlignedShard]) -> dict[str, AlignedPdfs]:
    found = {}
    for ali_shard in ali_shards:
        shard, pdfs = ali_shard.shard, ali_shard.pdfs(model).astype(np.int32)
        for utterance, utterance_pdfs in zip(shard.utterances, np.split(pdfs, shard.offsets[1:-1]), strict=True):
            if len(utterance_pdfs) and utterance_pdfs[0] >= 0:
                found[utterance] = AlignedPdfs(utterance_pdfs, shard.frame_seconds)
    return found


def read_examples(feats: Path, lexicon: Lexicon, aligned: dict[str, AlignedPdfs] | None) -> Iterator[Example]:
    """With alignments, a transcript that the GMM could not align is probably wrong, and is left out."""
    timings = read_timings(feats)
    for shard in read_shards(feats):
        row_seconds = shard.frame_seconds / rows_for(shard.frame_seconds)
        columns = shard.utterances, shard.locations(), shard.lengths, shard.transcripts
        for utterance, location, length, transcript in zip(*columns, strict=True):
            if length and (aligned is None or utterance in aligned or not transcript):
                start, speed = timings.get(utterance, (0.0, 1.0))
                alignment = aligned.get(utterance) if aligned else None
                yield Example(utterance, location, length, transcript, lexicon, alignment, start, row_seconds * speed)


def one_copy_of_each(examples: Iterable[Example], epoch: int) -> list[Example]:
    """An utterance's copies take turns. More passes over the same words would teach the network only those words."""
    copies: dict[tuple[str, str], list[Example]] = {}
    for example in examples:
        copies.setdefault((example.utterance, example.transcript), []).append(example)
    return [versions[(number + epoch) % len(versions)] for number, versions in enumerate(copies.values())]


def packed(examples: Sequence[Example], rng: np.random.Generator) -> list[list[Example]]:
    """Shuffled, in groups that nearly fill PACK_FRAMES. A longer utterance has a pack of its own."""
    packs: list[list[Example]] = []
    room: list[int] = []
    for number in rng.permutation(len(examples)).tolist():
        size = examples[number].length + GAP_FRAMES
        at = next((at for at in range(max(len(packs) - _OPEN_PACKS, 0), len(packs)) if room[at] >= size), len(packs))
        if at == len(packs):
            packs.append([])
            room.append(PACK_FRAMES)
        packs[at].append(examples[number])
        room[at] -= size
    return packs
