"""Trains one of the diagnoser's networks."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from l2asr._arrays import Array, log_softmax
from l2asr._recipe.diagnosis.clips import NO_STRESS_LABEL, Clip
from l2asr._recipe.diagnosis.ctc import ctc_targets
from l2asr._recipe.jax_start import start_jax
from l2asr._recipe.neural.optimiser import Optimiser
from l2asr._runtime.diagnosis.examination import FRAME_SECONDS
from l2asr._runtime.diagnosis.network import ALL_SPEECH, NATIVE_SPEECH, STRESS, forward
from l2asr._runtime.diagnosis.phones import PHONES

_PACK_FRAMES, _MASKS = 2048, 8
_BY_FRAME = slice(STRESS + 1, STRESS + 1 + len(PHONES))  # outputs that only help the training
_FRAME_WEIGHT, _STRESS_WEIGHT = 0.3, 0.5
_LEARNING_RATE, _WEIGHT_DECAY = 0.004, 0.15
_DROPOUT, _INPUT_DROPOUT = 0.1, 0.15
_VOICE_SHIFT = 0.6  # each clip moves by up to so much of the difference between two speakers' mean frames

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class NetworkPlan:
    taps: tuple[int, ...]  # the frames that each block mixes
    seed: int
    width: int = 256
    epochs: int = 5


class Lesson(NamedTuple):
    clip: Clip
    is_native: bool  # or synthetic


def _first_weights(dim: int, plan: NetworkPlan, rng: np.random.Generator) -> dict[str, Array]:
    def matrix(inputs: int, outputs: int, scale: float = 1.0) -> Array:
        return (rng.standard_normal((inputs, outputs)) * scale / inputs**0.5).astype(np.float32)

    width = plan.width
    weights = {"input": matrix(dim, width), "input_bias": np.zeros(width, np.float32)}
    for block, count in enumerate(plan.taps):
        weights |= {f"taps{block}": matrix(count, width).ravel(), f"bias{block}": np.zeros(2 * width, np.float32)}
        weights |= {f"widen{block}": matrix(width, 2 * width), f"narrow{block}": matrix(2 * width, width, 0.7)}
    return weights | {"output": matrix(width, _BY_FRAME.stop, 0.1), "output_bias": np.zeros(_BY_FRAME.stop, np.float32)}


def _half_precision_product() -> Callable[[Any, Any], Any]:
    """In bfloat16 both ways, which is twice as fast on a processor that has it."""
    jax = start_jax()

    def dot(left: Any, right: Any) -> Any:
        return jax.numpy.dot(left.astype("bfloat16"), right.astype("bfloat16"), preferred_element_type="float32")

    product = jax.custom_vjp(dot)
    product.defvjp(
        lambda left, right: (dot(left, right), (left, right)),
        lambda kept, gradient: (dot(gradient, kept[1].T), dot(kept[0].T, gradient)),
    )
    return product


def _packs(lessons: Sequence[Lesson], rng: np.random.Generator) -> Iterator[list[Lesson]]:
    pack, room = list[Lesson](), _PACK_FRAMES
    for lesson in (lessons[at] for at in rng.permutation(len(lessons))):
        if (size := len(lesson.clip.frames)) > room:
            yield pack
            pack, room = [], _PACK_FRAMES
        pack.append(lesson)
        room -= size


def _gradient(logits: Array, lesson: Lesson) -> tuple[Array, float]:
    """Of the loss, by the clip's logits; and the cross-entropy of CTC's targets."""
    clip, gradient, losses = lesson.clip, np.zeros_like(logits), []
    segments = clip.segments
    bounds = np.rint((np.column_stack([segments["start"], segments["end"]]) - clip.start) / FRAME_SECONDS).astype(int)
    for head in [ALL_SPEECH] + [NATIVE_SPEECH] * lesson.is_native:
        posteriors = np.exp(log_posteriors := log_softmax(logits[:, head]))
        targets = ctc_targets(posteriors, segments, bounds)
        gradient[:, head] = posteriors * targets.sum(axis=1, keepdims=True) - targets
        losses.append(-float((targets * log_posteriors).sum()))
    of_frame = segments[np.minimum(np.searchsorted(bounds[:, 1], np.arange(len(logits)), "right"), len(segments) - 1)]
    errors = np.exp(log_softmax(logits[:, _BY_FRAME])) - np.eye(len(PHONES), dtype=np.float32)[of_frame["phone"]]
    gradient[:, _BY_FRAME] = _FRAME_WEIGHT * errors * of_frame["trusted"][:, None]
    is_labelled = (of_frame["stressed"] != NO_STRESS_LABEL) & of_frame["trusted"]
    stressed = (1 + np.tanh(logits[:, STRESS] / 2)) / 2
    gradient[:, STRESS] = _STRESS_WEIGHT * (stressed - of_frame["stressed"]) * is_labelled
    return gradient, losses[0]


def _voice_means(lessons: Sequence[Lesson]) -> Array:
    by_speaker = defaultdict[str, list[Array]](list)
    for clip, _ in lessons:
        by_speaker[clip.speaker].append(clip.frames.mean(axis=0, dtype=np.float32))
    return np.array([np.mean(means, axis=0) for means in by_speaker.values()])


def train_network(lessons: Sequence[Lesson], plan: NetworkPlan) -> dict[str, Array]:
    """The standardising of the frames is folded into the weights."""
    rng, lessons = np.random.default_rng(plan.seed), [one for one in lessons if len(one.clip.frames) <= _PACK_FRAMES]
    sample = np.concatenate([lesson.clip.frames for lesson in lessons[:: len(lessons) // 300 + 1]], dtype=np.float32)
    mean, scale, voices = sample.mean(axis=0), 1 / (sample.std(axis=0) + 0.05), _voice_means(lessons)
    epochs = [list(_packs(lessons, rng)) for _ in range(plan.epochs)]
    product = _half_precision_product()
    network = partial(forward, product=product)
    optimiser = Optimiser(
        sum(map(len, epochs)),
        _LEARNING_RATE,
        _WEIGHT_DECAY,
        lambda xp, weights, frames, masks: network(xp, weights, frames, dropout=masks),
    )
    state = optimiser.start(_first_weights(len(mean), plan, rng))

    def masks(share: float, width: int) -> Array:
        """Drawn once, and read from a random row on, since drawing costs as much as the network."""
        return (rng.random((_MASKS * _PACK_FRAMES, width), np.float32) > share) / np.float32(1 - share)

    def drawn(pool: Array) -> Array:
        return pool[rng.integers(len(pool) - _PACK_FRAMES) :][:_PACK_FRAMES]

    input_masks, hidden_masks = masks(_INPUT_DROPOUT, len(mean)) * scale, masks(_DROPOUT, plan.width)
    for number, packs in enumerate(epochs, 1):
        loss, count = 0.0, 0
        for pack in packs:
            frames, spans = np.zeros((_PACK_FRAMES, len(mean)), np.float32), list[slice]()
            for clip, _ in pack:
                spans.append(span := slice(start := spans[-1].stop if spans else 0, start + len(clip.frames)))
                first, second = voices[rng.integers(len(voices), size=2)]
                frames[span] = clip.frames
                frames[span] += _VOICE_SHIFT * rng.random() * (first - second) - mean
            frames *= drawn(input_masks)
            logits, pull_back = optimiser.forward(state.weights, frames, [drawn(hidden_masks) for _ in plan.taps])
            gradient = np.zeros_like(logits := np.asarray(logits))
            for span, lesson in zip(spans, pack, strict=True):
                gradient[span], clip_loss = _gradient(logits[span], lesson)
                loss += clip_loss
            count += spans[-1].stop
            state = optimiser.update(state, [optimiser.backward(pull_back, gradient / _PACK_FRAMES)])
        _log.info("network %d, epoch %d of %d: %.3f nats a frame", plan.seed, number, plan.epochs, loss / count)
    weights = {name: np.asarray(values) for name, values in state.average.items()}
    weights["input"] = weights["input"] * scale[:, None]
    weights["input_bias"] = weights["input_bias"] - mean @ weights["input"]
    return weights | {name: weights[name][..., : STRESS + 1] for name in ("output", "output_bias")}
