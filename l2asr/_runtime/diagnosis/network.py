"""The diagnoser's network. It sees a few frames at a time, so that it hears sounds and cannot guess at words."""

import operator
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

from l2asr._runtime.diagnosis.phones import PHONES

# The outputs: CTC's logits as all the training speech taught them, the same from natives and synthetic voices alone,
# and the log odds that a vowel has its word's main stress.
ALL_SPEECH, NATIVE_SPEECH = slice(0, len(PHONES)), slice(len(PHONES), 2 * len(PHONES))
STRESS = 2 * len(PHONES)


def forward(
    xp: Any, weights: Mapping[str, Any], frames: Any, product: Callable[..., Any] = operator.matmul, dropout: Any = None
) -> Any:
    """From [frames, dimension] to logits, [frames, outputs]. `xp` is numpy or JAX's."""

    def normalised(values: Any) -> Any:
        return values * ((xp.einsum("fw,fw->f", values, values) / values.shape[1] + 1e-5) ** -0.5)[:, None]

    hidden, count = product(frames, weights["input"]) + weights["input_bias"], len(frames)
    for block in range(sum(name.startswith("widen") for name in weights)):
        taps = weights[f"taps{block}"].reshape(-1, hidden.shape[1])
        edge = xp.zeros((len(taps) // 2, hidden.shape[1]), hidden.dtype)
        padded = xp.concatenate([edge, normalised(hidden), edge])
        mixed = reduce(operator.add, (padded[at : at + count] * tap for at, tap in enumerate(taps)))
        wide = xp.maximum(product(mixed, weights[f"widen{block}"]) + weights[f"bias{block}"], 0)
        added = product(wide, weights[f"narrow{block}"])
        hidden = hidden + (added if dropout is None else added * dropout[block])
    return product(normalised(hidden), weights["output"]) + weights["output_bias"]
