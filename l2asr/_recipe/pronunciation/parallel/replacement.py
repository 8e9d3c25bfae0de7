"""The replacement analysis, and the map of phonemes that follows from it (Minematsu 2003, sections 4.1 and 4.2)."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np

from l2asr._arrays import Array, offsets_of
from l2asr._formats.csv_out import write_csv
from l2asr._formats.versioned import read_json, write_json
from l2asr._recipe.acoustic.training import AlignedShard, total
from l2asr._recipe.pronunciation.grapheme.spelling import DIPHTHONGS
from l2asr._recipe.pronunciation.parallel.languages import Trained, check_same_features, monophone_pdfs
from l2asr._recipe.pronunciation.parallel.paths import Spoken, StateBank
from l2asr._recipe.sums import sum_by
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.aligner import ALIGNMENT_SCALE, best_state_path
from l2asr._runtime.acoustic.alignment import UNALIGNED
from l2asr._runtime.acoustic.gmm_model import GmmModel
from l2asr._runtime.graphs.hmm import SELF_LOOP_SCALE
from l2asr._runtime.graphs.lexicon import load_lang
from l2asr._runtime.graphs.utterance import StateGraph

_MAP_NAME = "map.json"
_SAMPLE_UTTERANCES = 600
_LEAST_L1_FRAMES = 100  # a phoneme with fewer is no candidate
_SINGLE_CANDIDATES = 5
_PAIR_ENDS = 2  # a diphthong's candidates also include each pair of so many beginnings and ends
_LEAST_REPLACEMENTS = 5
_BEAMS = (10.0, 40.0)

# For each phoneme, the pdfs of each way to say it. The way () is the learners' own model.
Choices = Mapping[str, Mapping[Spoken, Sequence[int]]]


@dataclass(frozen=True)
class Stretch:
    """Speech between two pauses."""

    phonemes: list[str]
    frames: Array


def _stretches(ali_shard: AlignedShard, stride: int) -> Iterator[tuple[Stretch, slice]]:
    """Those of every `stride`th utterance, each with its place among the shard's frames."""
    lang, alignment, frames = load_lang(ali_shard.lang), ali_shard.alignment(), ali_shard.shard.load()
    spoken = (alignment.phone != UNALIGNED) & ~lang.is_silence[alignment.phone] & (alignment.utterance % stride == 0)
    starts, keys = offsets_of(alignment.length), np.where(spoken, alignment.utterance, -1)
    for key, group in groupby(range(len(keys)), keys.__getitem__):
        if key >= 0:
            segments = list(group)
            rows = slice(starts[segments[0]], starts[segments[-1] + 1])
            phonemes = [lang.phonemes[number] for number in lang.phoneme_of_phone[alignment.phone[segments]]]
            yield Stretch(phonemes, frames[rows]), rows


def _state_fits(model: GmmModel, l1_model: GmmModel, stride: int, ali_shard: AlignedShard) -> tuple[Array]:
    """The log-likelihood of the frames of each learners' state under each state of the mother tongue."""
    pdfs, fits = ali_shard.pdfs(model), np.zeros((model.num_pdfs, l1_model.num_pdfs))
    for stretch, rows in _stretches(ali_shard, stride):
        fits += sum_by(pdfs[rows], l1_model.log_likelihoods(stretch.frames), len(fits))
    return (fits,)


def similar_phonemes(fits: Array, l1_pdfs: Mapping[str, Sequence[int]], diphthong: bool) -> list[Spoken]:
    """The candidates to replace one phoneme, best first, from the fits of its three states."""

    def best(count: int, l2_states: Sequence[int], l1_states: Sequence[int]) -> list[str]:
        return sorted(l1_pdfs, key=lambda name: -fits[l2_states, np.take(l1_pdfs[name], l1_states)].sum())[:count]

    found: list[Spoken] = [(name,) for name in best(_SINGLE_CANDIDATES, [0, 1, 2], [0, 1, 2])]
    if diphthong:
        firsts, seconds = best(_PAIR_ENDS, [0, 1], [0, 1]), best(_PAIR_ENDS, [2, 2], [1, 2])
        found += [(first, second) for first in firsts for second in seconds if first != second]
    return found


def recognise(bank: StateBank, choices: Choices, stretch: Stretch) -> list[Spoken]:
    """The way that each phoneme takes in the network of all its choices, whose boundaries are free to move."""
    pdfs, entered, links, exits = [0], {}, [], [0]
    for phoneme in stretch.phonemes:
        lasts = []
        for spoken, states in choices[phoneme].items():
            first = len(pdfs)
            entered[first] = spoken
            pdfs += states
            links += [(node, first) for node in exits] + list(pairwise(range(first, len(pdfs))))
            lasts.append(len(pdfs) - 1)
        exits = lasts
    source, target = np.array(links + [(node, node) for node in range(1, len(pdfs))]).T
    pdf, ends = np.array(pdfs), np.array(exits)
    stay = bank.stay[pdf]
    cost = -SELF_LOOP_SCALE * np.log(np.where(source == target, stay[source], 1 - stay[source]))
    unused = np.zeros(0)
    graph = StateGraph(
        pdf, unused, unused, unused, unused,
        source, target, cost,
        ends, unused, -SELF_LOOP_SCALE * np.log(1 - stay[ends]),
    )  # fmt: skip
    needed, columns = np.unique(pdf, return_inverse=True)
    scores = bank.mixtures.log_likelihoods(stretch.frames, needed) * np.float32(ALIGNMENT_SCALE)
    nodes, _ = best_state_path(graph, scores, columns, _BEAMS)
    return [] if nodes is None else [entered[node] for node in np.unique(nodes).tolist() if node in entered]


def _count_replacements(
    bank: StateBank, choices: Choices, stride: int, ali_shard: AlignedShard
) -> Counter[tuple[str, Spoken]]:
    counts: Counter[tuple[str, Spoken]] = Counter()
    for stretch, _ in _stretches(ali_shard, stride):
        counts.update(zip(stretch.phonemes, recognise(bank, choices, stretch), strict=False))
    return counts


def usual_replacement(counts: Counter[Spoken]) -> Spoken:
    """The commonest; or, when it is too rare to tell, the first candidate, which fits best on average."""
    spoken, times = counts.most_common(1)[0]
    return spoken if times >= _LEAST_REPLACEMENTS else next(iter(counts))


def _well_trained(l1: Trained) -> dict[str, list[int]]:
    size = l1.model.num_pdfs
    frames = sum(np.bincount(ali_shard.pdfs(l1.model) + 1, minlength=size + 1)[1:] for ali_shard in l1.ali_shards())
    pdfs = monophone_pdfs(l1.model, l1.lang)
    return {
        name: state_pdfs for name, state_pdfs in pdfs.items() if np.take(frames, state_pdfs).sum() >= _LEAST_L1_FRAMES
    }


def map_phonemes(step: Step, learners: Trained, l1: Trained) -> None:
    model, ali_shards = learners.model, learners.ali_shards()
    check_same_features(model, l1.model)
    l2_pdfs, l1_pdfs = monophone_pdfs(model, learners.lang), _well_trained(l1)
    stride = math.ceil(sum(len(ali_shard.shard.utterances) for ali_shard in ali_shards) / _SAMPLE_UTTERANCES)
    (fits,) = total(step.map(partial(_state_fits, model, l1.model, stride), ali_shards))
    choices: dict[str, dict[Spoken, list[int]]] = {}
    for phoneme, pdfs in l2_pdfs.items():
        choices[phoneme] = {(): pdfs}
        for spoken in similar_phonemes(fits[pdfs], l1_pdfs, phoneme in DIPHTHONGS):
            choices[phoneme][spoken] = [len(fits) + pdf for name in spoken for pdf in l1_pdfs[name]]
    count = partial(_count_replacements, StateBank.of(model, l1.model), choices, stride)
    counts = sum(step.map(count, ali_shards, "recognising"), Counter[tuple[str, Spoken]]())

    mapping, rows = {}, []
    for phoneme, ways in choices.items():
        replacements = Counter({spoken: counts[phoneme, spoken] for spoken in ways if spoken})
        instances = replacements.total() + counts[phoneme, ()]
        if replacements and instances:
            mapping[phoneme] = spoken = usual_replacement(replacements)
            shares = (round(100 * part / instances, 1) for part in (replacements.total(), replacements[spoken]))
            rows.append([phoneme, " ".join(spoken), instances, *shares])
    write_json(step.dir / _MAP_NAME, "phoneme map", {"map": mapping})
    write_csv(step.dir / "map.csv", ["phoneme", "mapped to", "instances", "replaced %", "by the mapped %"], rows)
    share = sum(times for (_, spoken), times in counts.items() if spoken) / max(counts.total(), 1)
    step.tell(f"the mother tongue replaces {share:.1%} of the phonemes; {len(mapping)} of {len(choices)} are mapped")


def read_map(directory: Path) -> dict[str, Spoken]:
    return {name: tuple(spoken) for name, spoken in read_json(directory / _MAP_NAME, "phoneme map")["map"].items()}
