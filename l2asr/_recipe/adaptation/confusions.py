"""What a phoneme recogniser hears while learners say each phoneme (Kim 2010, 3.2.2 and 3.3.1, step 1)."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from l2asr._arrays import Array, offsets_of, owners
from l2asr._recipe.acoustic.training import AlignedShard, total
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.aligner import best_state_path
from l2asr._runtime.acoustic.alignment import UNALIGNED
from l2asr._runtime.acoustic.gmm_model import GmmModel
from l2asr._runtime.graphs.lexicon import Lang, load_lang
from l2asr._runtime.graphs.topology import EXIT
from l2asr._runtime.graphs.utterance import StateGraph

_ACOUSTIC_SCALE = 0.15
_BEAMS = (8.0, 100.0)
_LEAST_VARIANT_COUNT = 5


def phoneme_counts(ali_shards: Sequence[AlignedShard]) -> Array:
    """How often the alignments hold each of their lang's phonemes."""
    lang = load_lang(ali_shards[0].lang)
    phones = np.concatenate([ali_shard.alignment().phone for ali_shard in ali_shards])
    return np.bincount(lang.phoneme_of_phone[phones[phones != UNALIGNED]], minlength=len(lang.phonemes))


def phoneme_loop(monophones: GmmModel, lang: Lang, counts: Array) -> StateGraph:
    """Any phonemes, under a unigram. Node k is pdf k - 1; node 0 joins the phonemes, and reads no frame.

    A bigram would need an arc for every pair, and a language with tones has hundreds of phonemes.
    """
    phone, state = monophones.phone_and_state
    costs, first = monophones.transition_costs, np.flatnonzero(state == 0)
    pdf, following = np.nonzero(np.isfinite(costs))
    unigram = (counts + 1) / (counts + 1).sum()
    hub = np.zeros(1, np.int64)
    return StateGraph(
        np.arange(-1, len(phone)), np.append(0, phone), np.append(0, state), hub, hub,
        np.append(np.zeros_like(first), pdf + 1),
        np.append(first + 1, np.where(following == EXIT, 0, pdf - state[pdf] + following + 1)),
        np.append(-np.log(unigram[lang.phoneme_of_phone[phone[first]]]), costs[pdf, following]),
        hub, hub, np.zeros(1),
    )  # fmt: skip


def recognise_phones(monophones: GmmModel, loop: StateGraph, frames: Array) -> Array:
    """For each frame, a phone of the phoneme that is recognised; UNALIGNED if the frames are too few for one."""
    nodes = None
    if len(frames):
        scores = monophones.mixtures.log_likelihoods(frames) * np.float32(_ACOUSTIC_SCALE)
        nodes, _ = best_state_path(loop, scores, loop.pdf, _BEAMS)
    return np.full(len(frames), UNALIGNED) if nodes is None else loop.phone[nodes]


def tally_overlaps(said: Array, lengths: Array, recognised: Array, shape: tuple[int, int]) -> Array:
    """Each segment counts once, for the phoneme recognised in most of its frames. Phonemes of -1 are left out."""
    overlap = np.zeros((len(said), shape[1]), np.int32)
    np.add.at(overlap, (owners(offsets_of(lengths))[recognised >= 0], recognised[recognised >= 0]), 1)
    counted, confusions = (said >= 0) & overlap.any(axis=1), np.zeros(shape)
    np.add.at(confusions, (said[counted], overlap[counted].argmax(axis=1)), 1)
    return confusions


def _count(monophones: GmmModel, loop: StateGraph, phoneme_of_phone: Array, ali_shard: AlignedShard) -> tuple[Array]:
    lang, alignment, frames = load_lang(ali_shard.lang), ali_shard.alignment(), ali_shard.shard.load()
    spans = map(ali_shard.shard.frames_of, range(len(ali_shard.shard.utterances)))
    recognised = phoneme_of_phone[np.concatenate([recognise_phones(monophones, loop, frames[span]) for span in spans])]
    shape = len(lang.phonemes), phoneme_of_phone.max() + 1
    return (tally_overlaps(lang.phoneme_of_phone[alignment.phone], alignment.length, recognised, shape),)


def count_confusions(
    step: Step, ali_shards: Sequence[AlignedShard], monophones: GmmModel, lang: Lang, counts: Array
) -> Array:
    """By the phoneme that the alignments say, and the phoneme of `lang` that is recognised. Silence is left out."""
    monophones.check_phones(lang)
    count = partial(_count, monophones, phoneme_loop(monophones, lang, counts), lang.phoneme_of_phone)
    (confusions,) = total(step.map(count, ali_shards, "recognising phonemes"))
    confusions[: len(load_lang(ali_shards[0].lang).dictionary.silence_phones)] = 0
    confusions[:, : len(lang.dictionary.silence_phones)] = 0
    return confusions


def acoustic_variants(confusions: Array) -> dict[int, int]:
    """Kim 2010, 3.3.1, step 2: the phonemes whose default outcome, the commonest over all contexts, is another."""
    return {
        phoneme: int(row.argmax())
        for phoneme, row in enumerate(confusions)
        if row.max() > row[phoneme] and row.max() >= _LEAST_VARIANT_COUNT
    }
