import itertools
import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pynini
import pytest
from scipy.special import logsumexp
from scipy.stats import norm

from l2asr._errors import UserError
from l2asr._recipe.decoding.graph_writing import save_graph
from l2asr._recipe.graphs.lang import write_lang
from l2asr._recipe.pronunciation.parallel import branching
from l2asr._recipe.pronunciation.parallel.decoding import ParallelSearcher
from l2asr._recipe.pronunciation.parallel.graph import parallel_graph
from l2asr._recipe.pronunciation.parallel.languages import check_same_features, monophone_pdfs
from l2asr._recipe.pronunciation.parallel.paths import ANY, PAUSE, Paths, StateBank, found_models
from l2asr._recipe.pronunciation.parallel.replacement import Stretch, recognise, similar_phonemes, usual_replacement
from l2asr._recipe.pronunciation.parallel.study import describe_correlation
from l2asr._runtime.acoustic.alignment import Alignment
from l2asr._runtime.acoustic.gmm import Mixtures
from l2asr._runtime.acoustic.gmm_model import GmmModel
from l2asr._runtime.acoustic.gop import phone_gop
from l2asr._runtime.decoding.graph import read_graph
from l2asr._runtime.decoding.lattice import best_path
from l2asr._runtime.decoding.search import SearchOptions
from l2asr._runtime.graphs.dictionary import Dictionary, Pronunciation
from l2asr._runtime.graphs.lexicon import Lang, read_symbols
from l2asr._runtime.graphs.tree import monophone_tree

MEANS = {"SIL": -20, "SPN": -40, "B": 0, "OY": 10, "IY": 22, "b": 2, "o": 18, "i": 28}


def language(directory, **words):
    """Monophones of one feature, with unit variance and the same mean in all their states."""
    entries = [Pronunciation(word, tuple(phones.split())) for word, phones in words.items()]
    speech = sorted({phone for entry in entries for phone in entry.phones})
    write_lang(directory, Dictionary([Pronunciation("<UNK>", ("SPN",)), *entries], speech, silence_states=3))
    lang = Lang(directory)
    means = np.repeat([MEANS[name] for name in lang.phonemes], 3).astype(np.float32)[:, None]
    mixtures = Mixtures(np.arange(len(means) + 1), np.ones(len(means)), means, np.ones_like(means))
    return lang, GmmModel.start(lang, monophone_tree(lang.phoneme_of_phone, lang.topologies), mixtures)


@pytest.fixture
def english(tmp_path):
    return language(tmp_path / "english", BOY="B OY", BEE="B IY")


@pytest.fixture
def japanese(tmp_path):
    return language(tmp_path / "japanese", BOI="b o i")


def speech(phonemes, frames=4):
    return np.repeat([MEANS[name] for name in phonemes.split()], frames).astype(np.float32)[:, None]


def test_a_chains_score_against_brute_force():
    rng = np.random.default_rng(0)
    scores, stay = rng.normal(size=(8, 3)), rng.uniform(0.2, 0.8, 3)
    ways = []
    for cuts in itertools.combinations(range(1, 8), 2):
        lengths = np.diff([0, *cuts, 8])
        moves = ((lengths - 1) * np.log(stay) + np.log(1 - stay)).sum()
        ways.append(scores[np.arange(8), np.repeat(np.arange(3), lengths)].sum() + moves)
    assert branching.sequence_log_likelihood(scores, stay) == pytest.approx(max(ways))
    assert branching.sequence_log_likelihood(scores[:2], stay) == -math.inf


def test_p_is_the_share_of_clear_replacements_and_needs_its_gain():
    segments = [branching.Segment("R", 10, -100, l1) for l1 in (-60, -200, -200, -math.inf)]
    gain = (40 + math.log(0.25) + 3 * math.log(0.75)) / 40
    assert branching.branch_probabilities(segments, gain - 0.001) == {"R": 0.25}
    assert branching.branch_probabilities(segments, gain + 0.001) == {}
    assert branching.branch_probabilities(segments[:2], 0) == {}


def test_triphones_back_off_to_biphones_then_monophones():
    counts = {(("b", "o", "i"), (1, 2, 3)): 3, (("k", "o", "i"), (4, 2, 3)): 2, (("b", "o", PAUSE), (1, 2, 5)): 4}
    models = found_models(counts) | {(ANY, "o", ANY): (0, (7, 8, 9)), (ANY, "i", ANY): (0, (10, 11, 12))}
    paths = Paths({"B": ("b",), "K": ("k",), "AO": ("o",), "IY": ("i",), "OY": ("o", "i")}, models, None)
    assert paths.l1_contexts("B", "AO", "IY") == [("b", "o", "i")]
    assert paths.l1_contexts("K", "AO", "IY") == [(ANY, "o", "i")]  # k-o+i was seen too seldom
    assert paths.pdfs("B", "AO", "K") == [1, 2, 5]
    assert paths.pdfs("K", "AO", "ZH") == [7, 8, 9]
    assert paths.pdfs("B", "OY", PAUSE) == [1, 2, 3, 10, 11, 12]
    assert paths.pdfs("B", "ZH", "B") == []


def test_the_network_finds_a_replacement_by_two_phonemes(english, japanese):
    english_pdfs, l1_pdfs = (monophone_pdfs(model, lang) for lang, model in (english, japanese))
    fits = japanese[1].mixtures.log_likelihoods(speech("o o i", 1))
    assert ("o", "i") in similar_phonemes(fits, l1_pdfs, diphthong=True)
    assert similar_phonemes(fits, l1_pdfs, diphthong=False) == [("o",), ("i",), ("b",)]
    first = english[1].num_pdfs
    ways = {way: [first + pdf for name in way for pdf in l1_pdfs[name]] for way in [("b",), ("o",), ("o", "i")]}
    choices, bank = (
        {name: {(): pdfs} | ways for name, pdfs in english_pdfs.items()},
        StateBank.of(english[1], japanese[1]),
    )
    assert recognise(bank, choices, Stretch(["B", "OY"], speech("B o i"))) == [(), ("o", "i")]
    assert recognise(bank, choices, Stretch(["B", "OY"], speech("b OY"))) == [("b",), ()]


def test_the_map_takes_the_commonest_replacement_unless_it_is_rare():
    assert usual_replacement(Counter({("a",): 6, ("o",): 9})) == ("o",)
    assert usual_replacement(Counter({("a",): 0, ("o",): 2})) == ("a",)


def test_an_open_path_changes_the_word_and_costs_its_probability(tmp_path, english, japanese):
    lang, model = english
    models = {(ANY, name, ANY): (0, tuple(pdfs)) for name, pdfs in monophone_pdfs(japanese[1], japanese[0]).items()}
    Paths({"B": ("b",), "OY": ("o", "i")}, models, StateBank.of(japanese[1])).write(tmp_path)
    paths, words = Paths.read(tmp_path), read_symbols(lang.directory / "words.txt")
    grammar = pynini.union(*(pynini.accep(f"[{words.index(word)}]") for word in ("BOY", "BEE"))).optimize()
    arcs, last_label, _ = parallel_graph(lang, grammar, model, paths)
    stored = dict.fromkeys(paths.mapping, (0, branching.STORED_COST))
    arcs.cost += branching.entry_costs(arcs, lang, model, paths, stored)
    save_graph(tmp_path, lang, arcs, last_label, model, len(paths.columns))
    graph, options = read_graph(tmp_path), SearchOptions(40, 4, 10, 0, 0.7, 0)

    def decode(phonemes, **p):
        parallel = ParallelSearcher(graph, lang, model, paths, p, options)
        lattice = parallel.searcher.words(parallel.searcher.search(parallel.log_likelihoods(speech(phonemes))))
        best = best_path(lattice, lattice.costs(0.1, 0))
        return graph.vocabulary.sentence(lattice.word[best]), lattice.graph[best].sum(), lattice.acoustic[best].sum()

    assert decode("B o i", B=0.5)[0] == ("BEE",)
    word, cost, acoustic = decode("B o i", OY=0.2)
    assert word == ("BOY",)
    assert acoustic == pytest.approx(-12 * norm.logpdf(0), abs=0.01)
    # Two optional silences are passed by, and each phone's three states share four frames.
    stays, leaves = -0.1 * math.log(0.75), -0.1 * math.log(0.25)
    assert cost == pytest.approx(2 * math.log(2) + 3 * stays + 9 * leaves - math.log(0.2) / 10, abs=0.01)
    assert decode("B OY", OY=0.9)[1] == pytest.approx(
        2 * math.log(2) + 2 * stays + 6 * leaves - math.log(0.1) / 10, abs=0.01
    )


def test_models_of_other_features_are_refused(english):
    model = english[1]
    wider = replace(model, mixtures=replace(model.mixtures, means=np.tile(model.mixtures.means, 2)))
    with pytest.raises(UserError, match="same kind of features"):
        check_same_features(model, wider)


def test_gop_by_hand(english):
    lang, model = english
    frames = np.array([[0], [0], [0], [10], [16], [17]], np.float32)
    phones, zeros = np.array([lang.phone_ids["B_B"], lang.phone_ids["OY_E"]]), np.zeros(2, int)
    alignment = Alignment(zeros, phones, zeros, np.arange(2), np.array([3, 3]), np.tile(np.arange(3), 2))
    scores = norm.logpdf(frames, [MEANS[name] for name in lang.phonemes])
    posteriors = scores[3:, lang.phonemes.index("OY")] - logsumexp(scores[3:], axis=1)
    assert phone_gop(model, frames, alignment) == pytest.approx([0, posteriors.mean()], abs=1e-3)
    assert np.isnan(phone_gop(model, frames, Alignment.missing(0, 6))).all()


def test_the_correlation_needs_rated_speakers_who_differ():
    gop = {"a": -3.0, "b": -2.0, "c": -1.0}
    assert "r = 0.50" in describe_correlation(gop, {"a": 1, "b": 3, "c": 2, "unaligned": 9})
    assert describe_correlation(gop, dict.fromkeys(gop, 5.0)).startswith("unknown")
    assert describe_correlation(gop, {}).startswith("unknown")
