"""The network that scores phones, words and sentences together, from the evidence on each phone."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from l2asr._arrays import Array
from l2asr._runtime.acoustic.network import count_layers

_TOP = 1.05  # of the best score, which a sigmoid could otherwise never give


class Batch(NamedTuple):
    """Sentences end to end. All but the last two are by phone."""

    sound: Any
    cues: Any
    phone: Any
    word: Any
    sentence: Any
    word_means: Any  # [words, phones]: multiplying by it averages over each word
    sentence_means: Any


class Verdicts(NamedTuple):
    """Scores are shares of the best one."""

    phones: Any
    words: Any
    sentences: Any  # [sentences, aspects]
    said: Any  # by word: the log odds that the speaker tried to say it


def mean_matrix(owner: Array, count: int) -> Array:
    members = (owner == np.arange(count)[:, None]).astype(np.float32)
    return members / np.maximum(members.sum(axis=1, keepdims=True), 1)


def rate(xp: Any, weights: Mapping[str, Any], batch: Batch, dropout: Any = None) -> Verdicts:
    """Each layer sees a phone's neighbours, its word and its sentence. `xp` is numpy or JAX's."""

    def normalised(values: Any) -> Any:
        return values / xp.sqrt((values * values).mean(axis=1, keepdims=True) + 1e-5)

    def sigmoid(values: Any) -> Any:
        return (1 + xp.tanh(values / 2)) / 2

    def gate(values: Any) -> Any:
        return values * sigmoid(1.7 * values)

    def head(name: str, values: Any) -> Any:
        return gate(values @ weights[name] + weights[f"{name}_bias"]) @ weights[f"{name}_out"] + weights[f"{name}_base"]

    scale, offset = (weights[name].reshape(-1, len(weights["input_bias"]))[batch.phone] for name in ("gain", "offset"))
    hidden = (batch.sound @ weights["sound"] + weights["sound_bias"]) * scale + offset
    hidden = hidden + batch.cues @ weights["cues"] + weights["input_bias"]
    neighbours = xp.pad(batch.sentence, 1, constant_values=-1)
    adjoins = {side: (neighbours[1 - side :][: len(hidden)] == batch.sentence)[:, None] for side in (1, -1)}
    for layer in range(count_layers(weights)):
        normed = normalised(hidden)
        window = xp.concatenate(
            [normed, *(xp.roll(normed, side, axis=0) * kept for side, kept in adjoins.items())], axis=1
        )
        wider = (batch.word_means @ normed @ weights[f"of_word{layer}"])[batch.word]
        wider = wider + (batch.sentence_means @ normed @ weights[f"of_sentence{layer}"])[batch.sentence]
        added = gate(window @ weights[f"layer{layer}"] + wider + weights[f"bias{layer}"])
        hidden = hidden + (added if dropout is None else added * dropout[layer])
    normed = normalised(hidden)
    words = head("word", batch.word_means @ normed)
    scores = head("phone", normed)[:, 0], words[:, 0], head("sentence", batch.sentence_means @ normed)
    return Verdicts(*(_TOP * sigmoid(values) for values in scores), words[:, 1])  # type: ignore[call-arg]
