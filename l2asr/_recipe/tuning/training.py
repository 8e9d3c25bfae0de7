"""Trains the adapters. Each batch is read from disk, and a checkpoint is kept every few minutes."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from l2asr._errors import UserError
from l2asr._recipe.neural.checkpoint import Checkpoint
from l2asr._recipe.neural.optimiser import Optimiser
from l2asr._recipe.shards import read_shards
from l2asr._recipe.tuning.moonshine import Adapters, TunableMoonshine, jax
from l2asr._recipe.tuning.packs import PACK_UNITS, Example, grouped, pack_of, read_examples, with_gaps
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.pretrained.adapters import ADAPTERS_NAME, Adapter, write_adapters
from l2asr._runtime.pretrained.moonshine_encoder import WIDTH
from l2asr._settings import Settings

_PACKS_AN_UPDATE = 2  # whatever --nj is, so that the result does not depend on it
_MOST_UPDATES_A_ROUND = 100  # between two checkpoints, and never more than an epoch

_Batch = list[list[Example]]


@dataclass(frozen=True)
class AdapterOptions:
    encoder_rank: int
    decoder_rank: int
    learning_rate: float
    weight_decay: float
    masked_time: float
    masked_units: float
    strength: float
    seed: int


def adapter_options(settings: Settings, *sections: str) -> AdapterOptions:
    """`sections` go before [tuning]."""
    options = settings.fill(AdapterOptions, *sections, "tuning")
    return replace(options, seed=options.seed + settings["training.seed"])


def _batches(copies: Sequence[Path], seed: int) -> Iterator[_Batch]:
    """One copy's list of utterances is in memory at a time."""
    for epoch, copy in enumerate(copies):
        groups = grouped(list(read_examples(copy)), np.random.default_rng([seed, epoch]))
        groups += groups[: -len(groups) % _PACKS_AN_UPDATE]
        yield from (groups[at : at + _PACKS_AN_UPDATE] for at in range(0, len(groups), _PACKS_AN_UPDATE))


def _gradient(
    model: TunableMoonshine, options: AdapterOptions, adapters: Adapters, number: int, group: list[Example]
) -> tuple[float, Any]:
    """With the nats of the group. Its gaps follow from its number, so a resumed run repeats an unbroken one."""
    rng = np.random.default_rng([options.seed, 0, number])
    pack = with_gaps(pack_of(group), options.masked_time, options.masked_units, rng)
    costs, pull_back = jax.vjp(lambda varied: model.costs(varied, pack), adapters)
    return float(np.sum(np.asarray(costs))), pull_back(np.full(len(costs), 1 / PACK_UNITS, np.float32))[0]


def _weakened(trained: Adapters, start: Adapters | None, strength: float) -> Adapters:
    """Part of the way from the start (Wortsman et al. 2022). All the way, the model forgets other accents."""
    if start is None:
        return {name: Adapter(down, strength * up) for name, (down, up) in trained.items()}
    return {
        name: Adapter(*(old + strength * (new - old) for old, new in zip(start[name], pair, strict=True)))
        for name, pair in trained.items()
    }


def train_adapters(step: Step, options: AdapterOptions, copies: Sequence[Path], start: Adapters | None = None) -> None:
    """An epoch for each of the copies, from `start` or else from adapters that change nothing."""
    if not copies or any(shard.dim != WIDTH for copy in copies for shard in read_shards(copy)):
        raise UserError("the adapters need the frozen layers' frames. Give --feats from steps/copy_speech.py.")
    model, updates = TunableMoonshine(), sum(1 for _ in _batches(copies, options.seed))
    rng = np.random.default_rng(options.seed)
    first_adapters = start or model.first_adapters(options.encoder_rank, options.decoder_rank, rng)
    optimiser = Optimiser(updates, options.learning_rate, options.weight_decay)
    checkpoint = Checkpoint(step, 0, asdict(options), optimiser, "round")
    done, state = checkpoint.restore(optimiser.start(first_adapters))
    a_round = min(_MOST_UPDATES_A_ROUND, math.ceil(updates / len(copies)))
    nats, units, rounds = 0.0, 0, math.ceil(updates / a_round)
    with ThreadPoolExecutor(min(step.num_jobs, _PACKS_AN_UPDATE)) as threads:
        for number, batch in enumerate(step.progress(_batches(copies, options.seed), "tuning", updates), 1):
            if number <= done * a_round:
                continue
            job, first = partial(_gradient, model, options, state.weights), number * _PACKS_AN_UPDATE
            costs, gradients = zip(*threads.map(job, range(first, first + len(batch)), batch), strict=True)
            state = optimiser.update(state, list(gradients))
            nats, units = nats + sum(costs), units + sum(example.num_units for group in batch for example in group)
            if number % a_round == 0 or number == updates:
                finished = math.ceil(number / a_round)
                step.log(f"round {finished} of {rounds}: {nats / units:.3f} nats a unit")
                checkpoint.save(finished, state)
                nats, units = 0.0, 0
    write_adapters(step.dir / ADAPTERS_NAME, _weakened(state.average, start, options.strength))
    checkpoint.path.unlink(missing_ok=True)
