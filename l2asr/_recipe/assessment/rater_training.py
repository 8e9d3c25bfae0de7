"""Trains the raters, with JAX."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from l2asr._arrays import Array, offsets_of
from l2asr._errors import UserError
from l2asr._formats.versioned import read_json
from l2asr._recipe.assessment.listener_training import FOLDS_NAME
from l2asr._recipe.assessment.rated_text import with_ratings
from l2asr._recipe.assessment.samples import Sample, SampleMaker
from l2asr._recipe.corpus.ratings import Rating
from l2asr._recipe.jax_start import start_jax
from l2asr._recipe.neural.optimiser import Optimiser, Weights
from l2asr._recipe.neural.training import Dropout
from l2asr._recipe.shards import read_shards
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.scorer.listeners import Listeners
from l2asr._runtime.scorer.rater import Batch, Verdicts, mean_matrix, rate
from l2asr._runtime.scorer.scales import ASPECTS
from l2asr._runtime.scorer.scorer import SCORER_NAME, Scorer

_PHONES, _WORDS, _SENTENCES = 512, 256, 64  # in a batch; the last word and sentence own the padding
_LOSS_WEIGHTS = Verdicts(phones=1.0, words=0.5, sentences=1.0, said=0.03)
_LEAST_CUE_DEVIATION = 0.3  # a cue that is nearly always zero must not be blown up


@dataclass(frozen=True)
class RaterOptions:
    raters: int
    width: int
    layers: int
    epochs: int
    learning_rate: float
    weight_decay: float
    dropout: float
    input_dropout: float
    seed: int


def _first_weights(options: RaterOptions, dims: tuple[int, int], phones: int, rng: np.random.Generator) -> Weights:
    def matrix(inputs: int, outputs: int, scale: float = 1.0) -> Array:
        return (rng.standard_normal((inputs, outputs)) * scale / inputs**0.5).astype(np.float32)

    width, zeros = options.width, np.zeros(options.width, np.float32)
    weights = {"sound": matrix(dims[0], width, 0.3), "cues": matrix(dims[1], width), "sound_bias": zeros}
    # The tables are flat, so that the optimiser does not take them for linear maps.
    weights |= {"gain": 1 + matrix(phones, width).ravel(), "offset": matrix(phones, width).ravel(), "input_bias": zeros}
    for layer in range(options.layers):
        weights |= {f"layer{layer}": matrix(3 * width, width), f"bias{layer}": zeros}
        weights |= {f"of_{level}{layer}": matrix(width, width, 0.5) for level in ("word", "sentence")}
    for name, outputs, base in (("phone", 1, 2), ("word", 2, 2), ("sentence", len(ASPECTS), 1)):
        weights |= {name: matrix(width, width // 2), f"{name}_bias": zeros[: width // 2]}
        weights |= {f"{name}_out": matrix(width // 2, outputs, 0.3), f"{name}_base": np.full(outputs, base, np.float32)}
    return weights


def _loss(xp: Any, weights: Weights, batch: Batch, labels: Verdicts, dropout: Any) -> Any:
    *scores, said = rate(xp, weights, batch, dropout)
    known = Verdicts._make(map(xp.nan_to_num, labels))
    errors = [(predicted - target) ** 2 for predicted, target in zip(scores, known, strict=False)]
    errors.append(xp.logaddexp(0, said) - known.said * said)
    masks = [xp.isfinite(label) for label in labels]
    return 4 * sum(
        weight * (error * mask).sum() / (mask.sum() + 1)
        for weight, error, mask in zip(_LOSS_WEIGHTS, errors, masks, strict=True)
    )


def _packs(samples: Sequence[Sample]) -> Iterator[list[Sample]]:
    pack: list[Sample] = []
    used = np.zeros(3, int)
    for sample in samples:
        size = len(sample.phone), len(sample.labels.words), 1
        if (used + size >= (_PHONES, _WORDS, _SENTENCES)).any():
            yield pack
            pack, used = [], used * 0
        pack.append(sample)
        used += size
    yield pack


def _padded(parts: Sequence[Array], size: int, filling: float) -> Array:
    joined = np.concatenate(parts)
    return np.concatenate([joined, np.full((size - len(joined), *joined.shape[1:]), filling, joined.dtype)])


class _Trainer:
    def __init__(self, options: RaterOptions, samples: Sequence[Sample], sound_dim: int, num_phones: int) -> None:
        self._options, self._num_phones, self._sound_dim = options, num_phones, sound_dim
        self._copies: dict[tuple[str, bool], list[Sample]] = {}
        for sample in samples:
            self._copies.setdefault((sample.utterance, sample.made), []).append(sample)
        read = [sample.inputs() for sample in samples[:: len(samples) // 1000 + 1]]
        stacked = np.concatenate(read)
        self._mean, self._deviation = stacked.mean(axis=0), stacked.std(axis=0) + 1e-3
        self._deviation[sound_dim:] = np.maximum(self._deviation[sound_dim:], _LEAST_CUE_DEVIATION)
        self._voices = ((np.array([rows.mean(axis=0) for rows in read]) - self._mean) / self._deviation)[:, :sound_dim]
        jax, rng = start_jax(), np.random.default_rng(options.seed)
        self._dropout, self._input_dropout = Dropout(options.dropout, rng), Dropout(options.input_dropout, rng)
        updates = sum(len(self._epoch(0, epoch)) for epoch in range(options.epochs))
        self._optimiser = Optimiser(updates, options.learning_rate, options.weight_decay)
        self._gradient = jax.jit(jax.grad(lambda *given: _loss(jax.numpy, *given)))

    def _epoch(self, number: int, epoch: int) -> list[list[Sample]]:
        """An utterance's copies take turns, and half of the made texts sit out."""
        groups, rng = list(self._copies.values()), np.random.default_rng([self._options.seed, number, epoch])
        chosen = [copies[(at + epoch + number) % len(copies)] for at, copies in enumerate(groups)]
        chosen = [sample for sample in chosen if not sample.made or rng.random() < 0.5]
        return list(_packs([chosen[at] for at in rng.permutation(len(chosen))]))

    def _batch(self, pack: list[Sample], rng: np.random.Generator) -> tuple[Batch, Verdicts]:
        inputs = _padded([(sample.inputs() - self._mean) / self._deviation for sample in pack], _PHONES, 0)
        sound, cues = np.hsplit(inputs, [self._sound_dim])
        firsts = offsets_of([len(sample.labels.words) for sample in pack])
        word = _padded([sample.word + first for sample, first in zip(pack, firsts, strict=False)], _PHONES, _WORDS - 1)
        sentence = _padded([np.full_like(sample.word, at) for at, sample in enumerate(pack)], _PHONES, _SENTENCES - 1)
        phone, means = (
            _padded([sample.phone for sample in pack], _PHONES, 0),
            (mean_matrix(word, _WORDS), mean_matrix(sentence, _SENTENCES)),
        )
        # With another recording's mean added or taken away, the raters cannot score a speaker by knowing the voice.
        voices = self._voices[rng.integers(len(self._voices), size=_SENTENCES)]
        sound = sound + (voices * rng.choice(np.array([-1, 1], np.float32), (_SENTENCES, 1)))[sentence]
        parts = zip(
            zip(*(sample.labels for sample in pack), strict=True), (_PHONES, _WORDS, _SENTENCES, _WORDS), strict=True
        )
        labels = Verdicts._make(_padded(arrays, size, np.nan).astype(np.float32) for arrays, size in parts)
        return Batch(sound * self._input_dropout.mask(sound.shape, rng), cues, phone, word, sentence, *means), labels

    def train(self, number: int) -> dict[str, Array]:
        options, rng = self._options, np.random.default_rng([self._options.seed, number])
        dims = self._sound_dim, len(self._mean) - self._sound_dim
        state = self._optimiser.start(_first_weights(options, dims, self._num_phones, rng))
        for epoch in range(options.epochs):
            for pack in self._epoch(number, epoch):
                masks = [self._dropout.mask((_PHONES, options.width), rng) for _ in range(options.layers)]
                state = self._optimiser.update(state, [self._gradient(state.weights, *self._batch(pack, rng), masks)])
        weights = {name: np.asarray(array) for name, array in state.average.items()}
        for name, bias, columns in (
            ("sound", "sound_bias", slice(dims[0])),
            ("cues", "input_bias", slice(dims[0], None)),
        ):
            weights[name] = weights[name] / self._deviation[columns, None]
            weights[bias] = weights[bias] - self._mean[columns] @ weights[name]
        return weights


def train_scorer(
    step: Step, listeners: Path, lang: Path, copies: Sequence[Path], ratings: Mapping[str, Rating]
) -> None:
    options, hearing = step.settings.fill(RaterOptions, "scorer"), Listeners.read(listeners)
    maker = SampleMaker(listeners.resolve(), lang.resolve(), read_json(listeners / FOLDS_NAME, "folds")["speakers"])
    shards = [shard for copy in copies for shard in read_shards(copy)]
    tasks = [(*task, step.scratch.resolve() / f"{at}.bin") for at, task in enumerate(with_ratings(shards, ratings))]
    made = (sample for shard_samples in step.map(maker, tasks, "listening") for sample in shard_samples)
    samples = [sample for sample in made if len(sample.phone) < _PHONES and len(sample.labels.words) < _WORDS]
    if all(sample.made for sample in samples):
        problem = f"no scored recording has a text of under {_PHONES} phones that can be found in it"
        raise UserError(f"{step.out}: {problem}. Give sentences their own recordings, or set scorer.enabled=no.")
    trainer = _Trainer(options, samples, shards[0].dim, len(hearing.phones))
    with ThreadPoolExecutor(min(step.num_jobs, 2)) as threads:
        raters = list(step.progress(threads.map(trainer.train, range(options.raters)), "raters", options.raters))
    Scorer(hearing, raters).write(step.dir / SCORER_NAME)
