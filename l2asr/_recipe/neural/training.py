"""Trains the network, reading each batch from disk, and keeping a checkpoint after each epoch."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass, replace
from functools import partial

import numpy as np

from l2asr._arrays import Array
from l2asr._errors import UserError
from l2asr._recipe.neural.checkpoint import Checkpoint, checkpoint_path
from l2asr._recipe.neural.examples import (
    GAP_FRAMES,
    NO_TARGET,
    PACK_FRAMES,
    Example,
    one_copy_of_each,
    packed,
    rows_for,
)
from l2asr._recipe.neural.objective import FrameObjective, Objective, Tally
from l2asr._recipe.neural.optimiser import Optimiser, State, Weights, first_weights
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.model import MODEL_NAME
from l2asr._runtime.acoustic.network import NetworkModel
from l2asr._runtime.graphs.hmm import Hmm
from l2asr._runtime.graphs.state_bigram import StateBigram
from l2asr._settings import Settings

_PACKS_AN_UPDATE = 2  # whatever --nj is, so that the result does not depend on it
_SAMPLED_EXAMPLES = 200  # for the input's mean and deviation
_LONGEST_MASK = 5  # frames
_SEED_SPACING = 1000  # between the networks of one model, so that no two values of neural.seed share one


@dataclass(frozen=True)
class NetworkOptions:
    width: int
    layers: int
    epochs: int
    frame_epochs: int
    least_updates: int
    learning_rate: float
    weight_decay: float
    dropout: float
    input_dropout: float
    masked_time: float
    acoustic_scale: float
    cross_entropy_weight: float
    seed: int


def network_options(settings: Settings, *sections: str) -> NetworkOptions:
    """`sections` go before [neural]."""
    options = settings.fill(NetworkOptions, *sections, "neural")
    return replace(options, seed=options.seed + settings["training.seed"])


class Dropout:
    """Masks are windows into one long random one, since drawing each anew would take as long as the layer."""

    def __init__(self, rate: float, rng: np.random.Generator) -> None:
        self._pool = ((rng.random(1 << 22, np.float32) >= rate) / (1 - rate)).astype(np.float32)

    def mask(self, shape: tuple[int, int], rng: np.random.Generator) -> Array:
        size = math.prod(shape)
        window = self._pool[rng.integers(max(len(self._pool) - size, 1)) :][:size]
        return window.reshape(shape) if len(window) == size else np.resize(window, shape)


class _Trainer:
    def __init__(
        self, options: NetworkOptions, objective: FrameObjective, examples: Sequence[Example], updates: int
    ) -> None:
        self.options, self.objective, rng = options, objective, np.random.default_rng(options.seed)
        some = examples[:: -(-len(examples) // _SAMPLED_EXAMPLES)]
        frames = np.concatenate([example.location.matrix() for example in some])
        self.mean, self.deviation = frames.mean(axis=0), frames.std(axis=0) + 1e-3
        self.dropout, self.input_dropout = Dropout(options.dropout, rng), Dropout(options.input_dropout, rng)
        self.optimiser = Optimiser(updates, options.learning_rate, options.weight_decay)

    def gradient(self, weights: Weights, epoch: int, task: tuple[int, list[Example]]) -> tuple[Weights, Array]:
        """Of one pack, and its tally. Its masks follow from its number, so a resumed run repeats an unbroken one."""
        (number, pack), options = task, self.options
        rng = np.random.default_rng([options.seed, epoch, number])
        starts = np.cumsum([0, *(example.length + GAP_FRAMES for example in pack)])
        size = -(-starts[-1] // PACK_FRAMES) * PACK_FRAMES
        frames, inside = np.zeros((size, len(self.mean)), np.float32), np.zeros((size, 1), np.float32)
        for start, example in zip(starts, pack, strict=False):
            frames[start : start + example.length] = (example.location.matrix() - self.mean) / self.deviation
            inside[start : start + example.length] = 1
        frames *= self.input_dropout.mask(frames.shape, rng)
        for start in rng.integers(size, size=round(options.masked_time * size * 2 / (1 + _LONGEST_MASK))):
            frames[start : start + rng.integers(_LONGEST_MASK) + 1] = 0
        masks = [self.dropout.mask((size, options.width), rng) for _ in range(options.layers)]
        logits, pull_back = self.optimiser.forward(weights, frames, inside, masks)
        logits, tallies = np.asarray(logits), []
        gradient, rows = np.zeros_like(logits), len(logits) // size
        for start, example in zip(starts, pack, strict=False):
            span = slice(start * rows, (start + example.length) * rows)
            gradient[span], tally = self.objective.gradient(example, logits[span], epoch >= options.frame_epochs)
            tallies.append(tally)
        return self.optimiser.backward(pull_back, gradient / np.float32(PACK_FRAMES)), np.sum(tallies, axis=0)

    def trainable_weights(self, finished: Weights) -> Weights:
        """The inverse of `finished_weights`."""
        return finished | {
            "input": finished["input"] * self.deviation[:, None],
            "input_bias": finished["input_bias"] + self.mean @ finished["input"],
            "output_bias": finished["output_bias"] + self.objective.log_priors,
        }

    def finished_weights(self, state: State) -> dict[str, Array]:
        weights = {name: np.asarray(array) for name, array in state.average.items()}
        weights["input"] = weights["input"] / self.deviation[:, None]
        weights["input_bias"] = weights["input_bias"] - self.mean @ weights["input"]
        return weights | {"output_bias": weights["output_bias"] - self.objective.log_priors}


def log_priors_of(examples: Sequence[Example], rows: int, num_pdfs: int) -> Array:
    counts = np.full(num_pdfs, 5.0)
    for example in examples:
        counts += np.bincount(example.targets(rows) - NO_TARGET, minlength=num_pdfs + 1)[1:]
    return np.log(counts / counts.sum()).astype(np.float32)


def _stretched(options: NetworkOptions, aligned: Sequence[Example]) -> NetworkOptions:
    """With enough epochs for `least_updates`. An undertrained network's flat scores are also slow to search."""
    an_epoch = sum(example.length for example in one_copy_of_each(aligned, 0)) / PACK_FRAMES / _PACKS_AN_UPDATE
    factor = max(options.least_updates / (math.ceil(an_epoch) * options.epochs), 1)
    return replace(options, epochs=round(factor * options.epochs), frame_epochs=round(factor * options.frame_epochs))


def _describe(tally: Tally) -> str:
    text = f"cross-entropy {tally.cross_entropy / max(tally.aligned_rows, 1):.3f}"
    return text + (f", agreement {tally.agreement / tally.summed_rows:.3f}" if tally.summed_rows else "")


def train_network(
    step: Step, hmm: Hmm, competitors: StateBigram, examples: Sequence[Example], frame_seconds: float
) -> None:
    """`frame_seconds` is the features'. Speech that has no alignment joins in once the frame epochs are over."""
    options, rows = network_options(step.settings), rows_for(frame_seconds)
    if not (aligned := [example for example in examples if example.aligned]):
        raise UserError(f"{step.out}: the alignments have none of these utterances. Give the same data's features.")
    priors = log_priors_of(aligned, rows, hmm.num_pdfs)
    objective = Objective(priors, hmm, competitors, options.acoustic_scale, options.cross_entropy_weight)
    networks = train_networks(step, options, objective, [examples] * step.settings["neural.networks"], rows)
    fields = hmm.phones, hmm.is_silence, hmm.tree, hmm.transitions
    NetworkModel(*fields, frame_seconds / rows, networks).write(step.dir / MODEL_NAME)


def train_networks(
    step: Step,
    options: NetworkOptions,
    objective: FrameObjective,
    speech: Sequence[Sequence[Example]],
    rows: int,
    starts: Sequence[Weights] = (),
) -> list[dict[str, Array]]:
    """One on each body of speech, each from a seed of its own, and from its finished network in `starts`, if any."""
    networks = [
        _train_one(step, number, options, objective, examples, rows, starts[number] if starts else None)
        for number, examples in enumerate(speech)
    ]
    for number in range(len(networks)):
        checkpoint_path(step, number).unlink()
    return networks


def _train_one(
    step: Step,
    number: int,
    options: NetworkOptions,
    objective: FrameObjective,
    examples: Sequence[Example],
    rows: int,
    start: Weights | None,
) -> dict[str, Array]:
    aligned = [example for example in examples if example.aligned] or examples
    options = replace(_stretched(options, aligned), seed=options.seed + _SEED_SPACING * number)

    def packs_of(epoch: int) -> list[list[Example]]:
        chosen = one_copy_of_each(examples if epoch >= options.frame_epochs else aligned, epoch + number)
        return packed(chosen, np.random.default_rng([options.seed, epoch]))

    updates = sum(-(-len(packs_of(epoch)) // _PACKS_AN_UPDATE) for epoch in range(options.epochs))
    trainer = _Trainer(options, objective, aligned, updates)
    rng = np.random.default_rng([options.seed, options.epochs, 0])
    if start:
        start = trainer.trainable_weights(start)
    else:
        start = first_weights(len(trainer.mean), options.width, options.layers, rows, objective.log_priors, rng)
    checkpoint = Checkpoint(step, number, asdict(options), trainer.optimiser)
    done, state = checkpoint.restore(trainer.optimiser.start(start))
    with ThreadPoolExecutor(min(step.num_jobs, _PACKS_AN_UPDATE)) as threads:
        for epoch in range(done, options.epochs):
            tasks, total = list(enumerate(packs_of(epoch))), np.zeros(len(Tally._fields))
            label = f"network {number + 1}, epoch {epoch + 1} of {options.epochs}"
            for at in step.progress(range(0, len(tasks), _PACKS_AN_UPDATE), label):
                job = partial(trainer.gradient, state.weights, epoch)
                gradients, tallies = zip(*threads.map(job, tasks[at : at + _PACKS_AN_UPDATE]), strict=True)
                state = trainer.optimiser.update(state, list(gradients * _PACKS_AN_UPDATE)[:_PACKS_AN_UPDATE])
                total += np.sum(tallies, axis=0)
            step.log(f"{label}: {_describe(Tally(*total))}")
            checkpoint.save(epoch + 1, state)
    return trainer.finished_weights(state)
