"""The designer against a slow one that rewrites the lexicon and scores every frame."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from scipy.stats import norm

from phoneme_set import DesignError, PhonemeSet, Statistics, grow_tree
from phoneme_set._discrimination import homophones_created, word_discrimination
from phoneme_set._lbg import lbg_set
from phoneme_set._positions import english_vowels, mark_positions, without_stress
from phoneme_set._rules import Rule, rules_from_confusions
from phoneme_set._sets import canonical_set, is_phone_symbol, named_set
from phoneme_set._splitting import split_by_rules
from phoneme_set._word_errors import Bigram, ErrorModel

PHONEMES = list("abcdefg")


def random_case(seed):
    random = np.random.default_rng(seed)
    frames = {p: random.normal(random.normal(size=2), 1, (random.integers(5, 40), 2)) for p in PHONEMES}
    rules = [random.choice(PHONEMES, random.integers(1, 5), replace=False).tolist() for _ in range(12)]
    said = [random.choice([*PHONEMES, "SPN"], random.integers(1, 4)).tolist() for _ in range(70)]
    lexicon = sorted({(f"w{random.integers(50)}", tuple(phones)) for phones in said})
    columns = zip(*((len(x), x.mean(0), x.var(0)) for x in frames.values()), strict=True)
    return frames, Statistics(PHONEMES, *columns), rules, lexicon, random


def partition(phoneme_set):
    return {frozenset(members) for members in phoneme_set.clusters.values()}


def rewritten(clusters, phones):
    return tuple(next((cluster for cluster in clusters if phone in cluster), phone) for phone in phones)


def slow_design(frames, rules, linguistic, weight, scaled, rate=None):
    def likelihood(cluster):
        pooled = np.concatenate([frames[phoneme] for phoneme in sorted(cluster)])
        return norm.logpdf(pooled, pooled.mean(0), pooled.std(0)).sum()

    def scale(values):
        values = np.array(values)
        return values if not scaled else (values - values.min()) / (np.ptp(values) if np.ptp(values) > 1e-12 else 1)

    clusters = {frozenset(frames)}
    while splits := {
        frozenset((c & set(rule), c - set(rule))): c for c in clusters for rule in rules if set() < c & set(rule) < c
    }:
        gains = [sum(map(likelihood, parts)) - likelihood(whole) for parts, whole in splits.items()]
        results = [clusters - {whole} | parts for parts, whole in splits.items()]
        scores = [linguistic(result) for result in results]
        objective = (weight * scale(gains) + (1 - weight) * scale(scores)).round(9)
        if rate:
            everything = sum(likelihood({phoneme}) for phoneme in frames) - likelihood(set(frames))
            objective = (weight * np.array(gains) / everything + (1 - weight) * rate * np.array(scores)).round(9)
        best = max(range(len(gains)), key=lambda index: (objective[index], gains[index]))
        clusters = results[best]
        yield clusters, gains[best] / sum(map(len, frames.values())), scores[best]


def assert_same(tree, slow):
    steps = list(slow)
    assert [partition(tree.cut(size)) for size in range(2, tree.largest_size + 1)] == [s[0] for s in steps]
    assert [split.gain for split in tree.splits] == pytest.approx([step[1] for step in steps])
    assert [split.discrimination for split in tree.splits] == pytest.approx([step[2] for step in steps])


@pytest.mark.parametrize(("seed", "rate"), [(0, 0.1), (1, 1), (2, 5)])
def test_a_fixed_exchange_rate(seed, rate):
    frames, statistics, rules, lexicon, _ = random_case(seed)

    def ratio(clusters):
        return len({rewritten(clusters, said) for _, said in lexicon}) / len({said for _, said in lexicon})

    tree = grow_tree(statistics, rules, lexicon, exchange_rate=rate)
    assert_same(tree, slow_design(frames, rules, ratio, 0.4, False, rate))


def test_one_minimal_pair_outweighs_any_acoustic_gain_only_when_the_terms_are_scaled():
    statistics = Statistics(list("abc"), [100] * 3, [[0.0], [0.01], [9.0]], [[1.0]] * 3)
    lexicon = {f"w{length}": "c " * length for length in range(2, 50)} | {"A": "a", "B": "b"}
    scaled, fixed = (grow_tree(statistics, ["a", "c"], lexicon, exchange_rate=rate).cut(2) for rate in (None, 0.1))
    assert frozenset("bc") in partition(scaled) and frozenset("ab") in partition(fixed)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("weight, scaled", [(0, True), (0.4, True), (1, True), (0.01, False)])
def test_equal_word_probabilities(seed, weight, scaled):
    frames, statistics, rules, lexicon, _ = random_case(seed)

    def ratio(clusters):
        return len({rewritten(clusters, phones) for _, phones in lexicon}) / len({p for _, p in lexicon})

    tree = grow_tree(statistics, rules, lexicon, acoustic_weight=weight, scaled=scaled)
    assert_same(tree, slow_design(frames, rules, ratio, weight, scaled))


@pytest.mark.parametrize("seed", range(3))
def test_estimated_word_probabilities(seed):
    frames, statistics, rules, lexicon, random = random_case(seed)
    variants = Counter(word for word, _ in lexicon)
    probabilities = dict(zip(variants, random.dirichlet(np.ones(len(variants))), strict=True))

    def perplexity(clusters):
        masses = Counter()
        for word, phones in lexicon:
            masses[rewritten(clusters, phones)] += probabilities[word] / variants[word]
        return 2 ** -sum(mass * math.log2(mass) for mass in masses.values())

    tree = grow_tree(statistics, rules, lexicon, word_probabilities=probabilities)
    assert_same(tree, slow_design(frames, rules, lambda c: perplexity(c) / perplexity([]), 0.4, True))


@pytest.mark.parametrize("seed", range(3))
def test_word_error_objective(seed):
    frames, statistics, rules, lexicon, random = random_case(seed)
    variants = Counter(word for word, _ in lexicon)
    histories = ["<s>", "w1", "w2", "w3"]
    listed = {(h, w): random.random() * 2 for h in histories for w in variants if random.random() < 0.2}
    bigram = Bigram({w: random.random() for w in variants}, {h: random.random() for h in histories}, listed)
    joint = {
        (h, w): max(listed.get((h, w), 0), bigram.backoff[h] * bigram.unigram[w])
        for h, w in itertools.product(histories, variants)
    }
    confusions = random.integers(0, 9, (7, 7))
    rates = (confusions + np.eye(7)) / (confusions.sum(1, keepdims=True) + 1)

    def lost(word, phones, sound):
        shares = Counter()
        for other, said in lexicon:
            shares[other] += (sound(said) == sound(phones)) / variants[other]
        beaten = [h for h in histories if max(shares, key=lambda w: shares[w] * joint[h, w]) != word]  # noqa: B023
        return sum(joint[h, word] for h in beaten) / variants[word] / sum(joint.values())

    at_stake = Counter()
    for word, phones in lexicon:
        for at, phone in enumerate(phones):
            blanked = lost(word, phones, lambda said, at=at: (len(said), said[:at], said[at + 1 :]))
            at_stake[phone] += max(blanked - lost(word, phones, tuple), 0)

    def accuracy(clusters):
        sounds = {phones: rewritten(clusters, phones) for _, phones in lexicon}
        misheard = sum(
            at_stake[a] * rates[i, j]
            for (i, a), (j, b) in itertools.permutations(enumerate(PHONEMES), 2)
            if rewritten(clusters, [a]) != rewritten(clusters, [b])
        )
        return 1 - misheard - sum(lost(word, phones, sounds.get) for word, phones in lexicon)

    written = [Rule("", tuple(rule)) for rule in rules]
    tree = split_by_rules(statistics, written, lexicon, 0.2, True, ErrorModel(PHONEMES, confusions, bigram))
    assert_same(tree, slow_design(frames, rules, accuracy, 0.2, True))


def on_a_line(means, counts=None):
    size = len(means)
    return Statistics(list(means), counts or [10] * size, [[mean] for mean in means.values()], [[1]] * size)


def test_gain_by_hand_with_and_without_occupancy():
    statistics = on_a_line({"a": 0, "b": 4}, [30, 10])
    # Pooled variances: 1 + 16 * (3/4) * (1/4) = 4, and with equal counts 1 + 16 / 4 = 5.
    for weighed, variance in [
        (statistics, 4),
        (statistics.with_occupancy(None), 5),
        (statistics.with_occupancy({"a": 1, "b": 7}), 2.75),
    ]:
        assert grow_tree(weighed, ["a"], {"x": "a b"}).splits[0].gain == pytest.approx(math.log(variance) / 2)


def test_threshold_stops_and_merges_leaves_of_different_branches():
    statistics = on_a_line({"a": 0, "b": 10, "c": 10.1, "d": 20})
    rules = ["a b", "a c"]  # b and c can meet only by a merge
    tree = grow_tree(statistics, rules, {"x": "a"}, acoustic_weight=1)
    merged = {frozenset("a"), frozenset("bc"), frozenset("d")}
    assert len(tree.cut_at_gain(5)) == 1
    assert partition(tree.cut(3)) != merged
    assert partition(tree.cut_at_gain(0.1)) == partition(tree.cut(3, merge_leaves=True)) == merged


def test_unreachable_sizes_say_why():
    tree = grow_tree(on_a_line({"UH": 0, "UW": 1, "L": 5}), ["UH UW sil"], {"x": "L"})
    with pytest.raises(DesignError, match="reach 2 phonemes at most, not 3: none separates UH UW"):
        tree.cut(3)
    with pytest.raises(DesignError, match="only 3 phonemes"):
        tree.cut(4)


def test_unseen_phonemes_and_single_frames_give_finite_gains():
    statistics = Statistics("abc", [0, 1, 9], [[math.nan], [1], [2]], [[math.nan], [0], [1]])
    tree = grow_tree(statistics, ["a", "b"], {"x": "a b c"})
    assert len(tree.cut(3)) == 3
    assert all(math.isfinite(split.gain) for split in tree.splits)


@pytest.mark.parametrize(
    "arrays",
    [
        ("aa", [1, 1], [[0], [0]], [[1], [1]]),
        ("ab", [1], [[0]], [[1]]),
        ("ab", [1, 1], [0, 0], [1, 1]),
        ("ab", [0, 0], [[0], [0]], [[1], [1]]),
        ("ab", [1, 1], [[math.inf], [0]], [[1], [1]]),
        ("ab", [1, 1], [[0], [0]], [[-1], [1]]),
    ],
)
def test_bad_statistics(arrays):
    with pytest.raises(DesignError):
        Statistics(*arrays)


@pytest.mark.parametrize("size, silent", [(20, False), (20, True), (250, False)])
def test_auto_rules_reach_every_size_in_any_alphabet(size, silent):
    random = np.random.default_rng(size)
    phonemes = [f"ʃ{index}" for index in range(size)]
    confusions = random.poisson(0.2, (size, size)) + 50 * np.eye(size)
    confusions[3, 11] = confusions[11, 3] = 40
    rules = rules_from_confusions(phonemes, confusions * (not silent))
    statistics = Statistics(phonemes, [9] * size, random.normal(size=(size, 2)), np.ones((size, 2)))
    tree = grow_tree(statistics, rules, {"x": phonemes[:2], "y": phonemes[2:4]})
    assert tree.largest_size == size
    assert silent or Rule("auto", ("ʃ11", "ʃ3")) in rules


@pytest.mark.parametrize(
    "marked",
    ["L IH T AH L@coda", "EH K@coda S T R AH", "S IH NG@coda ER", "AE T@coda L AH S@coda", "SPN", "HH M"],
)
def test_syllable_ends(marked):
    phones = marked.replace("@coda", "").split()
    assert mark_positions(phones, english_vowels(phones)) == tuple(marked.split())


def test_stress_goes_and_tones_stay():
    assert list(without_stress(["AH0", "ah1", "ˈa", "R2"]).values()) == ["AH", "ah", "a", "R2"]
    assert list(without_stress(["ao1", "ao3"]).values()) == ["ao1", "ao3"]


def test_a_merge_may_hold_only_at_a_syllables_end():
    statistics = on_a_line({"L": 0, "L@coda": 10, "OW": 10.1, "T": 20, "T@coda": 21})
    rules = [Rule("", ("L@coda", "OW")), Rule("", ("T",))]
    tree = split_by_rules(statistics, rules, {"LOLL": "L OW L", "TOTE": "T OW T"}, 1, True, vowels={"OW"})
    assert tree.cut(3).rewrite(["L", "OW", "L", "T"]) == ("L@onset", "L@coda+OW", "L@coda+OW", "T")
    assert len(tree.cut(5)) == 5  # more than the three phonemes


def test_cluster_names_suit_kaldi():
    names = list(named_set([["a", "b"], ["a+b"], ["c", "x_B"], ["#1"]]).clusters)
    assert len(names) == 4
    assert all(map(is_phone_symbol, names))


def test_word_discrimination_and_homophones_by_hand():
    lexicon = {"LIGHT": "L AY T", "RIGHT": "R AY T", "WRITE": "R AY T", "TO": "T UW", "TWO": "T UW"}
    merged = PhonemeSet({"L+R": ["L", "R"]})
    assert word_discrimination(canonical_set("LR"), lexicon) == 3 / 5
    assert word_discrimination(merged, lexicon) == 2 / 5
    # Entropies of 1 bit and 1.5 bits.
    assert word_discrimination(merged, lexicon, {"LIGHT": 1, "RIGHT": 1, "TO": 2}) == pytest.approx(2**-0.5)
    assert homophones_created(merged, lexicon) == [(("L+R", "AY", "T"), ("LIGHT", "RIGHT", "WRITE"))]


def test_lbg_finds_the_near_means_and_reaches_every_size():
    statistics = on_a_line({"a": 0, "b": 10, "c": 0.5, "d": 30, "e": 10, "f": 31})
    assert partition(lbg_set(statistics, 3)) == {frozenset("ac"), frozenset("be"), frozenset("df")}
    assert [len(lbg_set(statistics, size)) for size in range(1, 7)] == list(range(1, 7))
