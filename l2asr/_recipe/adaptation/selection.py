"""Takes a given amount of speech out of a feature directory."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from l2asr._recipe.shards import Shard, write_index
from l2asr._recipe.workflow.step import Step


def _frames_a_minute(shards: Sequence[Shard]) -> int:
    return round(60 / shards[0].frame_seconds)


def minutes_in(shards: Sequence[Shard]) -> float:
    return sum(sum(shard.lengths) for shard in shards) / _frames_a_minute(shards)


def first_minutes(shards: Sequence[Shard], minutes: float) -> set[str]:
    """Whole utterances, from each speaker in turn, until the amount is reached. A larger amount holds a smaller one."""
    rng, queue = np.random.default_rng(0), []
    for shard in shards:
        for _, numbers, _ in shard.by_speaker():
            place = rng.random()
            for turn, number in enumerate(rng.permutation(numbers).tolist()):
                queue.append((turn, place, shard.utterances[number], shard.lengths[number]))
    chosen, frames = set(), 0
    for _, _, utterance, length in sorted(queue):
        if frames >= minutes * _frames_a_minute(shards):
            break
        chosen.add(utterance)
        frames += length
    return chosen


def _save_chosen(chosen: Collection[str], directory: Path, shard: Shard) -> Shard:
    keep = [utterance in chosen for utterance in shard.utterances]
    columns = {
        name: [value for value, kept in zip(getattr(shard, name), keep, strict=True) if kept]
        for name in ("utterances", "speakers", "transcripts", "lengths")
    }
    return replace(shard, **columns).saved(directory, shard.load()[np.repeat(keep, shard.lengths)])  # type: ignore[arg-type]


def write_subset(step: Step, shards: Sequence[Shard], chosen: set[str]) -> list[Shard]:
    """Makes the step's folder a feature directory of the chosen utterances."""
    needed = [shard for shard in shards if not chosen.isdisjoint(shard.utterances)]
    subset = list(step.map(partial(_save_chosen, chosen, step.dir.resolve()), needed))
    write_index(step, subset)
    return subset
