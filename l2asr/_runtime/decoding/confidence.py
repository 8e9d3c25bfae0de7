"""How likely each word of the best sentence is to be right."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from l2asr._arrays import Array
from l2asr._runtime.decoding.graph import WordLabels
from l2asr._runtime.decoding.lattice import Lattice, best_path
from l2asr._runtime.decoding.nbest import FIRST_PASS, NBest, draw_sentences, posteriors, total_costs
from l2asr._runtime.decoding.sentences import Sentence, describe_sets

CONFIDENCE_SENTENCES = 100  # of a model with no second pass
CUES = "one", "lead", "soft_share", "mean_soft_share", "decoder", "nearby_decoder", "mean_decoder"
_MOST_LEAD = 30.0  # nats, for a word that every sentence has
_SOFTNESS = 0.25


class Ranked(NamedTuple):
    """Distinct sentences, best first."""

    sentences: list[Sentence]
    probabilities: Array
    sets: str  # those that the best took
    decoder_costs: Array | None = None  # of each of the best one's words, and of its end


def ranked_paths(lattice: Lattice, vocabulary: WordLabels, lm_weight: float, word_penalty: float, count: int) -> Ranked:
    costs = lattice.costs(1 / lm_weight, word_penalty)
    # The table's sentence is the best path's; the list's own search may break a tie the other way.
    path = best_path(lattice, costs)
    drawn, found = draw_sentences(lattice, vocabulary, costs, count), {}
    found[vocabulary.sentence(lattice.word[path])] = costs[path].sum()
    for sentence, cost in zip(drawn.sentences, drawn.costs[FIRST_PASS], strict=True):
        found.setdefault(sentence, cost)
    sets = describe_sets(vocabulary.tags[label] for label in lattice.word[path]) if vocabulary.has_tags else ""
    return Ranked(list(found), posteriors(np.array(list(found.values()))), sets)


def ranked_list(nbest: NBest, weights: Mapping[str, float]) -> Ranked:
    costs = total_costs(nbest, weights)
    order = np.argsort(costs, kind="stable")
    by_word = nbest.decoder_word_costs[order[0]] if nbest.decoder_word_costs else None
    return Ranked([nbest.sentences[row] for row in order], posteriors(costs[order]), nbest.sets[order[0]], by_word)


def agreement(words: Sequence[str], other: Sequence[str]) -> Array:
    """For each of the words, whether the other sentence has it in that place."""
    agrees = np.zeros(len(words), bool)
    for start, _, size in Levenshtein.opcodes(words, other).as_matching_blocks():
        agrees[start : start + size] = True
    return agrees


def _agreements(ranked: Ranked) -> Array:
    return np.array([agreement(ranked.sentences[0], sentence) for sentence in ranked.sentences])


def word_cues(ranked: Ranked) -> Array:
    """[words, CUES]. A short list often agrees on a wrong word, so the decoder's surprise at it counts too."""
    agrees, logs = _agreements(ranked), np.log(ranked.probabilities + 1e-300)
    if not (count := agrees.shape[1]):
        return np.zeros((0, len(CUES)))
    lead = np.where(agrees, _MOST_LEAD, np.clip(logs[0] - logs, 0, _MOST_LEAD)[:, None]).min(axis=0)
    soft = np.exp(_SOFTNESS * logs) @ agrees / np.exp(_SOFTNESS * logs).sum()
    surprise = np.zeros(count + 1) if ranked.decoder_costs is None else np.sqrt(np.maximum(ranked.decoder_costs, 0))
    nearby = np.append(0, surprise[:-2]) + surprise[1:]
    columns = 1, np.log1p(lead), soft, soft.mean(), surprise[:-1], nearby, surprise.mean()
    return np.column_stack(np.broadcast_arrays(*columns))


def confidences(ranked: Ranked, calibration: Mapping[str, float] | None = None) -> list[float]:
    """`calibration` has a logistic weight for each cue. Without it, a word has its share of the list's probability."""
    if calibration is None:
        shares = ranked.probabilities @ _agreements(ranked)
    else:
        shares = (1 + np.tanh(word_cues(ranked) @ [calibration.get(cue, 0.0) for cue in CUES] / 2)) / 2
    return [round(share, 3) for share in shares.tolist()]
