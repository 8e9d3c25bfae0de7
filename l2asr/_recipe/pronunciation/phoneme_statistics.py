"""What the designer needs to know of the speech: a Gaussian a phoneme, and which are mistaken for which."""

from functools import partial
from pathlib import Path

import numpy as np

from l2asr._arrays import Array, offsets_of
from l2asr._formats.versioned import write_arrays
from l2asr._jobs.local import working_on
from l2asr._recipe.acoustic.training import AlignedShard, total
from l2asr._recipe.acoustic.update import variance_floor
from l2asr._recipe.decoding.searchers import load_searcher
from l2asr._recipe.pronunciation.phone_recognition import PHONEME_SEARCH, spoken_phonemes, write_phoneme_graph
from l2asr._recipe.sums import sum_by
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.gmm_model import GmmModel
from l2asr._runtime.acoustic.statistics import expand, mean_and_variance
from l2asr._runtime.decoding.lattice import best_path
from l2asr._runtime.graphs.lexicon import Lang, load_lang
from l2asr._runtime.graphs.utterance import NO_WORD
from phoneme_set._positions import english_vowels, mark_positions, phoneme_of

_MIDDLE_STATE = 1
_RECOGNISED_UTTERANCES = 2000


def _units(lang: Lang) -> tuple[list[str], Array]:
    """The units' names, and the unit (or -1) of each phone of each pronunciation, end to end."""
    speech = lang.dictionary.speech_phones
    vowels = english_vowels(speech)
    marked = [unit for entry in lang.dictionary.pronunciations for unit in mark_positions(entry.phones, vowels)]
    names = sorted({*speech, *(unit for unit in set(marked) if phoneme_of(unit) in speech)})
    numbers = {name: number for number, name in enumerate(names)}
    return names, np.array([numbers.get(unit, -1) for unit in marked])


def _unit_moments(unit_of: Array, num_units: int, ali_shard: AlignedShard) -> tuple[Array]:
    alignment, lexicon = ali_shard.alignment(), load_lang(ali_shard.lang).lexicon().arrays
    units = np.where(
        alignment.entry == NO_WORD, -1, unit_of[lexicon.phone_offsets[:-1][alignment.entry] + alignment.place]
    )
    units = np.repeat(units, alignment.length)
    chosen = (units >= 0) & (alignment.state == _MIDDLE_STATE)
    return (sum_by(units[chosen], expand(ali_shard.shard.load()[chosen]), num_units),)


def _confusions(model: GmmModel, graph: Path, stride: int, ali_shard: AlignedShard) -> tuple[Array]:
    """Counts, for each phone that was said, the phoneme that is recognised at its middle frame."""
    lang, shard, alignment = load_lang(ali_shard.lang), ali_shard.shard, ali_shard.alignment()
    searcher, frames = load_searcher(graph, PHONEME_SEARCH), shard.load()
    recognised = np.full(len(frames), -1)
    for number in range(0, len(shard.utterances), stride):
        working_on(shard.utterances[number])
        if found := searcher.search(model.log_likelihoods(frames[shard.frames_of(number)])):
            pdfs = found.pdf[best_path(found.lattice, found.lattice.costs(1 / PHONEME_SEARCH.lm_weight, 0))]
            recognised[shard.frames_of(number)] = lang.phoneme_of_phone[model.phone_and_state[0][pdfs[pdfs >= 0]]]
    spoken = alignment.phone > 0
    middles = (offsets_of(alignment.length)[:-1] + alignment.length // 2)[spoken]
    pairs = np.stack([lang.phoneme_of_phone[alignment.phone[spoken]], recognised[middles]])
    pairs = pairs - len(lang.dictionary.silence_phones)
    counts = np.zeros((len(lang.dictionary.speech_phones),) * 2)
    np.add.at(counts, tuple(pairs[:, (pairs >= 0).all(axis=0)]), 1)
    return (counts,)


def write_phoneme_statistics(step: Step, model: GmmModel, ali_shards: list[AlignedShard]) -> None:
    """Wang 2017, 5.6.1: from the frames of each monophone's middle state. Also leaves the phoneme graph."""
    lang = load_lang(ali_shards[0].lang)
    phonemes, (units, unit_of) = lang.dictionary.speech_phones, _units(lang)
    (by_unit,) = total(step.map(partial(_unit_moments, unit_of, len(units)), ali_shards))
    by_phoneme = sum_by(np.array([phonemes.index(phoneme_of(unit)) for unit in units]), by_unit, len(phonemes))
    arrays = {"phonemes": np.array(phonemes), "units": np.array(units)}
    for prefix, moments in (("", by_phoneme), ("unit_", by_unit)):
        means, variances = mean_and_variance(moments)
        variances = np.maximum(variances, variance_floor(moments))
        arrays |= {
            f"{prefix}counts": moments[:, -1],
            f"{prefix}means": means,
            f"{prefix}variances": variances,
        }
    graph = step.dir.resolve() / "graph"
    sequences = [sequence for spoken in step.map(spoken_phonemes, ali_shards) for sequence in spoken]
    write_phoneme_graph(graph, lang, model, sequences)
    stride = max(1, round(len(sequences) / _RECOGNISED_UTTERANCES))
    (confusions,) = total(step.map(partial(_confusions, model, graph, stride), ali_shards, "recognising phonemes"))
    step.log(f"{100 * np.trace(confusions) / max(confusions.sum(), 1):.1f}% of the phonemes were recognised")
    write_arrays(step.dir / "stats.npz", "phoneme statistics", arrays | {"confusions": confusions})
