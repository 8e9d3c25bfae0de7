"""Aligns a shard's utterances, and finds their stored alignment."""

from pathlib import Path

import numpy as np

from l2asr._arrays import Array, offsets_of, owners, ranges
from l2asr._errors import UserError
from l2asr._formats.versioned import read_arrays
from l2asr._jobs.local import working_on
from l2asr._recipe.shards import Shard
from l2asr._runtime.acoustic.aligner import AlignOptions, align_utterance
from l2asr._runtime.acoustic.alignment import Alignment
from l2asr._runtime.acoustic.model import AcousticModel
from l2asr._runtime.graphs.lexicon import Lang, Lexicon
from l2asr._runtime.graphs.utterance import NO_WORD

EVERY_UTTERANCE = slice(None)


def align_shard(
    model: AcousticModel,
    lexicon: Lexicon,
    shard: Shard,
    frames: Array,
    options: AlignOptions,
    sample: slice = EVERY_UTTERANCE,
) -> tuple[Alignment, int]:
    """Aligns the utterances of the sample, and counts the retries."""
    parts, retries, chosen = [], 0, range(len(shard.utterances))[sample]
    for number, name in enumerate(shard.utterances):
        if number not in chosen:
            parts.append(Alignment.missing(number, shard.lengths[number]))
            continue
        working_on(name)
        words = shard.transcripts[number].split()
        part, retried = align_utterance(model, lexicon, frames[shard.frames_of(number)], words, options, number)
        parts.append(part)
        retries += retried
    return Alignment.join(parts), retries


def align_equally(lang: Lang, shard: Shard) -> Alignment:
    """The flat start: silence, each word's first pronunciation and silence, with equal time for each state."""
    lexicon, parts = lang.lexicon(), []
    arrays, num_states = lexicon.arrays, lang.topologies.any(axis=2).sum(axis=1)
    for number, (transcript, frames) in enumerate(zip(shard.transcripts, shard.lengths, strict=True)):
        entries = arrays.entries[arrays.word_offsets[lexicon.encode(transcript.split())]]
        sizes = arrays.phone_offsets[entries + 1] - arrays.phone_offsets[entries]
        phone = np.pad(
            arrays.phones[ranges(arrays.phone_offsets[entries], sizes)],
            1,
            constant_values=arrays.silence_phone,
        )
        entry = np.pad(np.repeat(entries, sizes), 1, constant_values=NO_WORD)
        place = np.pad(ranges(np.zeros_like(sizes), sizes), 1)
        offsets = offsets_of(num_states[phone])
        if frames < offsets[-1]:
            parts.append(Alignment.missing(number, frames))
            continue
        step = np.arange(frames) * offsets[-1] // frames
        segment = owners(offsets)[step]
        parts.append(
            Alignment(
                np.full(len(phone), number),
                phone,
                entry,
                place,
                np.bincount(segment),
                step - offsets[segment],
            )
        )
    return Alignment.join(parts)


def alignment_path(directory: Path, shard: Shard, tag: str | None = None) -> Path:
    return directory.resolve() / (f"ali.{shard.number}.{tag}.npz" if tag else f"ali.{shard.number}.npz")


def read_alignment(path: Path, shard: Shard) -> Alignment:
    alignment = Alignment(**read_arrays(path, "alignment"))
    rows_a_frame = max(len(alignment.state) // max(sum(shard.lengths), 1), 1)  # a network's are several
    if not np.array_equal(np.bincount(alignment.utterance, alignment.length), np.multiply(shard.lengths, rows_a_frame)):
        raise UserError(f"{path} aligns other utterances than those of {shard.ark}. Run steps/align.py on them.")
    return alignment
