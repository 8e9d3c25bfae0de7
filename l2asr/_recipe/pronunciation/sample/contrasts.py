"""How often speakers lose each contrast: how often one phoneme's model fits better where the other is due."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from l2asr._arrays import Array, offsets_of
from l2asr._formats.versioned import read_arrays, write_arrays
from l2asr._recipe.acoustic.training import AlignedShard, total
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.gmm_model import GmmModel
from l2asr._runtime.graphs.lexicon import Lang, load_lang
from l2asr._runtime.graphs.topology import SPEECH_STATES

_NAME, _KIND = "contrasts.npz", "phoneme contrasts"
_MOST_UTTERANCES = 4000
_KEPT_TOKENS = 10  # each phoneme starts with these, said rightly, so that a rare one proves nothing


@dataclass(frozen=True)
class Contrasts:
    """Of some speakers. The phonemes are in the order of the lexicon's speech phones."""

    tokens: Array  # [phonemes]
    beaten: Array  # [due, other]: in how many of the tokens the other phoneme's model fits better

    @property
    def rates(self) -> Array:
        """[due, other]: how often the one is said as the other.

        A phone that is dropped or garbled fits many models better than its own. The median takes that out.
        """
        rates = self.beaten / (self.tokens[:, None] + _KEPT_TOKENS)
        return np.maximum(rates - np.median(rates, axis=1, keepdims=True), 0)

    @property
    def loss(self) -> Array:
        """[phonemes, phonemes]: 0 for a pair that is always kept apart, and 1 for one that is said alike."""
        return self.rates + self.rates.T

    @property
    def loss_variance(self) -> Array:
        tokens = self.tokens[:, None] + _KEPT_TOKENS
        rates = (self.beaten + 0.5) / tokens
        return (variance := rates * (1 - rates) / tokens) + variance.T


def best_fits(scores: Array) -> Array:
    """[frames, phonemes, states] -> [phonemes]: the best division of the frames among the states, in their order."""
    best = np.full((len(scores) + 1, scores.shape[1]), -np.inf)  # by the number of frames that are used up
    best[0] = 0
    for state in range(scores.shape[2]):
        sums = np.cumsum(np.pad(scores[:, :, state], ((1, 0), (0, 0))), axis=0, dtype=np.float64)
        best[1:], best[0] = sums[1:] + np.maximum.accumulate(best - sums, axis=0)[:-1], -np.inf
    return best[-1]


def _pdfs_of_phonemes(monophones: GmmModel, lang: Lang) -> Array:
    phone, state = monophones.phone_and_state
    speech = np.flatnonzero(~monophones.is_silence_pdf)
    pdfs = np.zeros((len(lang.dictionary.speech_phones), SPEECH_STATES), int)
    pdfs[lang.phoneme_of_phone[phone[speech]] - len(lang.dictionary.silence_phones), state[speech]] = speech
    return pdfs


def _count(monophones: GmmModel, stride: int, ali_shard: AlignedShard) -> tuple[Array, Array]:
    lang, shard, alignment = load_lang(ali_shard.lang), ali_shard.shard, ali_shard.alignment()
    pdfs, frames, starts = _pdfs_of_phonemes(monophones, lang), shard.load(), offsets_of(alignment.length)
    tokens, beaten = np.zeros(len(pdfs)), np.zeros((len(pdfs),) * 2)
    phonemes = lang.phoneme_of_phone[alignment.phone] - len(lang.dictionary.silence_phones)
    is_counted = (alignment.phone > 0) & (phonemes >= 0) & (alignment.length >= SPEECH_STATES)
    for number in range(0, len(shard.utterances), stride):
        if len(segments := np.flatnonzero(is_counted & (alignment.utterance == number))):
            scores = monophones.log_likelihoods(frames[shard.frames_of(number)])[:, pdfs]
            for segment in segments:
                first, due = starts[segment] - shard.offsets[number], phonemes[segment]
                fits = best_fits(scores[first : first + alignment.length[segment]])
                tokens[due] += 1
                beaten[due] += fits > fits[due]
    return tokens, beaten


def measure_contrasts(step: Step, monophones: GmmModel, ali_shards: Sequence[AlignedShard]) -> Contrasts:
    stride = max(1, round(sum(len(each.shard.utterances) for each in ali_shards) / _MOST_UTTERANCES))
    return Contrasts(*total(step.map(partial(_count, monophones, stride), ali_shards, "comparing phonemes")))


def write_contrasts(folder: Path, phonemes: Sequence[str], training: Contrasts, sample: Contrasts) -> None:
    arrays = {name: np.stack([getattr(training, name), getattr(sample, name)]) for name in ("tokens", "beaten")}
    write_arrays(folder / _NAME, _KIND, {"phonemes": np.array(phonemes), **arrays})


def read_contrasts(folder: Path) -> tuple[list[str], Contrasts, Contrasts]:
    """The phonemes, and the contrasts of the training speech and of the sample."""
    arrays = read_arrays(folder / _NAME, _KIND)
    training, sample = map(Contrasts, arrays["tokens"], arrays["beaten"])
    return arrays["phonemes"].tolist(), training, sample
