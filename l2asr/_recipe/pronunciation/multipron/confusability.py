"""Kim 2010, eq. 8 to 10, for a whole dictionary at once."""

from collections.abc import Sequence

import numpy as np
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cdist

from l2asr._arrays import Array

_SEVERAL_WORDS = -1
_BLOCK_CELLS = 1 << 23


def confusability(entries: Sequence[tuple[str, tuple[str, ...]]]) -> Array:
    """Eq. 8 for each (word, phonemes). It is low for a confusable one, and infinite if there is no other word.

    Homophones are found by look-up. Any other rival is at least one edit away, and at least the difference
    in length, so once the short words have been tried, few lengths can still lower a minimum.
    """
    letters: dict[str, str] = {}
    texts = ["".join(letters.setdefault(phone, chr(len(letters))) for phone in phones) for _, phones in entries]
    numbers: dict[str, int] = {}
    words = np.array([numbers.setdefault(word, len(numbers)) for word, _ in entries])
    owner: dict[str, int] = {}
    for text, word in zip(texts, words.tolist(), strict=True):
        owner[text] = word if owner.get(text, word) == word else _SEVERAL_WORDS
    lengths = np.array(list(map(len, texts)))
    least = np.array([0 if owner[text] == _SEVERAL_WORDS else np.inf for text in texts])
    for length in np.unique(lengths).tolist():
        rivals = [text for text in owner if len(text) == length]
        rival_words = np.array([owner[text] for text in rivals])
        unsettled = np.flatnonzero(np.maximum(abs(lengths - length), 1) * length < least)
        size = max(1, _BLOCK_CELLS // len(rivals))
        for rows in (unsettled[start : start + size] for start in range(0, len(unsettled), size)):
            distances = cdist([texts[row] for row in rows], rivals, scorer=Levenshtein.distance, dtype=np.float32)
            distances[words[rows, None] == rival_words] = np.inf
            least[rows] = np.minimum(least[rows], distances.min(axis=1) * length)
    return lengths * least / lengths.max(initial=1) ** 2
