"""How often a language model expects each word and each pair of words, as the designer takes them."""

import numpy as np

from l2asr._formats.arpa import END, START, NgramModel
from phoneme_set._word_errors import Bigram

_LONGEST_SENTENCE = 300
_MAX_LISTED = 50_000  # rarer bigrams back off, which bounds the time that a large model takes


def word_usage(model: NgramModel) -> tuple[dict[str, float], Bigram]:
    """Each word's share of running text, and the joint probabilities of pairs, under the model's bigrams.

    The shares come from running the bigram as a Markov chain: a Kneser-Ney unigram counts contexts, and
    would make frequent words look rare.
    """
    words = [START, END, *model.vocabulary]
    numbers = {word: number for number, word in enumerate(words)}
    unigram, backoff = (10 ** np.array([model.ngrams[(word,)] for word in words])).T
    unigram[numbers[START]] = 0
    if model.order == 1:
        backoff[:] = 1
    pairs = [ngram for ngram in model.ngrams if len(ngram) == 2 and all(word in numbers for word in ngram)]
    first, second = (np.array([numbers[pair[at]] for pair in pairs], dtype=int) for at in (0, 1))
    conditional = 10 ** np.array([model.ngrams[pair][0] for pair in pairs])
    extra = conditional - backoff[first] * unigram[second]

    visits, current = np.zeros(len(words)), np.zeros(len(words))
    current[numbers[START]] = 1
    for _ in range(_LONGEST_SENTENCE):
        visits += current
        current = (current @ backoff) * unigram + np.bincount(second, current[first] * extra, len(words))
        current = np.maximum(current, 0) / max(current.sum(), 1)  # a model need not sum to 1
        current[[numbers[START], numbers[END]]] = 0
        if current.sum() < 1e-9:
            break
    shares = visits / (visits[2:].sum() or 1)

    joint = shares[first] * conditional
    bigram = Bigram(
        unigram=dict(zip(words, unigram.tolist(), strict=True)),
        backoff=dict(zip(words, (shares * backoff).tolist(), strict=True)),
        listed={pairs[at]: float(joint[at]) for at in np.argsort(-joint, kind="stable")[:_MAX_LISTED]},
    )
    return dict(zip(words[2:], shares[2:].tolist(), strict=True)), bigram
