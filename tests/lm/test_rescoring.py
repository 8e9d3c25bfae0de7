import itertools
import math
import random
from collections import Counter

import numpy as np
import pytest
from scipy.special import softmax

from l2asr._formats.arpa import read_arpa
from l2asr._recipe.lm.class_exchange import exchange_classes
from l2asr._recipe.lm.first_pass import make_first_pass_model
from l2asr._recipe.lm.mixture_training import train_mixture
from l2asr._recipe.lm.network_training import logits
from l2asr._recipe.lm.rescoring_training import make_rescoring_models
from l2asr._recipe.lm.texts import Texts
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.lm.events import Vocabulary, events_of
from l2asr._runtime.lm.mixture import Mixture
from l2asr._runtime.lm.network import Ensemble, Network
from l2asr._runtime.lm.rare_words import expected_counts
from l2asr._runtime.lm.rescoring import RescoringModels
from l2asr._settings import Settings


def make(folder, inputs, **settings):
    settings = Settings({f"lm.{name}": value for name, value in settings.items()})
    first, second = Step(folder / "lm", settings), Step(folder / "rescoring", settings)
    make_first_pass_model(first, *inputs)
    make_rescoring_models(second, *inputs, first.dir)
    return RescoringModels.load(second.dir), second.dir


@pytest.fixture(scope="module")
def trained(tmp_path_factory, lay_out, two_kinds_of_speaker):
    folder = tmp_path_factory.mktemp("rescoring")
    return make(folder, lay_out(folder, *two_kinds_of_speaker, dev={"d": ["I SEE CATS"]}))


def test_other_utterances_reveal_the_speakers_topic(trained):
    nbest = [("I", "LIKE", "CATS"), ("I", "LIKE", "FIGS")]
    for recognised, winner in ((("WE", "SEE", "DOGS"), 0), (("WE", "SEE", "PLUMS"), 1)):
        costs = trained[0].costs([nbest], [recognised] * 10)[0][:, 0]
        assert costs[1 - winner] - costs[winner] > 1
        assert costs[winner] == pytest.approx(math.log(3 * 3 * 4), abs=0.6)


def test_a_cost_does_not_depend_on_the_rest_of_the_list(trained, two_kinds_of_speaker):
    rng = random.Random(0)
    nbest = [tuple(rng.choices(two_kinds_of_speaker[1], k=rng.randrange(16))) for _ in range(300)]
    together = trained[0].costs([nbest[:100], [], nbest[100:]], [()] * 3)
    assert [costs.shape for costs in together] == [(100, 1), (0, 1), (200, 1)]
    alone = [trained[0].costs([[words]], [()] * 3)[0][0] for words in nbest[::15]]
    assert np.concatenate(together)[::15] == pytest.approx(np.array(alone), rel=1e-5)


def test_empty_lists_and_unknown_words(trained):
    assert trained[0].costs([], []) == []
    assert trained[0].costs([[]], [()])[0].shape == (0, 1)
    unknown, unseen = trained[0].costs([[("OKAPI",), ("UNSEEN",)]], [("OKAPI",)])[0][:, 0]
    assert unseen < 50 < unknown < np.inf


def test_the_back_off_imitation(trained, assert_normalised):
    model = read_arpa(trained[1] / "lm.arpa")
    assert_normalised(model)
    assert model.cost(["I", "LIKE", "CATS"]) == pytest.approx(math.log(3 * 3 * 8), abs=0.5)


@pytest.mark.thorough
def test_the_step_is_repeatable_and_blind_to_dev(trained, command, lay_out, two_kinds_of_speaker, tmp_path):
    inputs = lay_out(tmp_path, *two_kinds_of_speaker, dev={"d": ["UNSEEN FIGS"]})
    (tmp_path / "lm").mkdir()
    command("steps/train_rescoring_lms.py", *inputs, tmp_path / "lm", tmp_path / "out")
    for name in ("models.npz", "lm.arpa"):
        assert (tmp_path / "out" / name).read_bytes() == (trained[1] / name).read_bytes()


def test_every_model_sums_to_one():
    rng = random.Random(0)
    words = [f"W{index}" for index in range(30)]
    sentences = [rng.choices(words[:25], [1 / n for n in range(1, 26)], k=4) for _ in range(30)]
    texts = Texts(Vocabulary(words), sentences, ["one"] * 30, extra=[words[20:]])
    mixture = Mixture(train_mixture(texts, None), texts.vocabulary, None)
    assert mixture.names == ["word", "class", "extra", "neural"]
    for history in ([1, -1, -1], [2, 3, 2], [31, 2, 1], [-1, -1, -1]):
        events = np.array([[token, *history] for token in (0, *range(2, 32))])
        zeros = np.zeros(31, int)
        assert mixture.probabilities(events, zeros, zeros, (zeros, zeros)).sum(0) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("sentences", [["你好"], ["你好 世界", "我 爱 北京", "世界 爱 我"] * 10])
def test_tiny_chinese_corpora(lay_out, tmp_path, assert_normalised, sentences):
    models, folder = make(tmp_path, lay_out(tmp_path, {"s": sentences}, ["你好", "世界", "我", "爱", "北京", "猫"]))
    said, unseen = models.costs([[tuple(sentences[0].split()), ("猫", "猫")]], [()])[0]
    assert (said < unseen).all() and np.isfinite(unseen).all()
    assert_normalised(read_arpa(folder / "lm.arpa"))


def test_a_prompt_costs_about_one_choice_among_the_prompts(lay_out, tmp_path, assert_normalised):
    rng = random.Random(0)
    prompts = [" ".join(rng.choices("ABCDEFGHIJKL", k=6)) for _ in range(50)]
    inputs = lay_out(tmp_path, {"s": prompts[:30]}, "ABCDEFGHIJKL", prompts=prompts)
    models, folder = make(tmp_path, inputs, condition="prompts")
    assert models.costs([[tuple(prompts[-1].split())]], [()])[0][0, 0] == pytest.approx(math.log(50), abs=0.3)
    assert_normalised(read_arpa(folder / "lm.arpa"))


def test_a_users_model_joins_the_mixture_and_stays_the_first_pass(lay_out, tmp_path):
    users_arpa = tmp_path / "own.arpa"
    users_arpa.write_text("\\data\\\nngram 1=2\n\\1-grams:\n-0.3 </s>\n-0.3 b\n\\end\\\n")
    models, folder = make(tmp_path, lay_out(tmp_path, {"s": ["A B", "B", "A"]}, "AB"), arpa_file=str(users_arpa))
    assert read_arpa(folder / "lm.arpa").vocabulary == ["B"]
    assert models.costs([[("B",) * 20]], [()])[0][0, 0] <= -21 * math.log(models.weights["given"] / 2)


def test_no_single_move_improves_the_classes():
    rng = np.random.default_rng(0)
    events = events_of(rng.integers(2, 12, (40, 5)).tolist(), 2)[0]

    def likelihood(classes):
        pairs = classes[events].tolist()
        tallies = [Counter(map(tuple, pairs)), *map(Counter, zip(*pairs, strict=True))]
        joint, word, history = (sum(n * math.log(n) for n in tally.values()) for tally in tallies)
        return joint - word - history

    classes = exchange_classes(events, np.arange(12), 3, rng)
    for word, other in itertools.product(range(2, 12), range(2, 5)):
        assert likelihood(np.where(np.arange(12) == word, other, classes)) <= likelihood(classes) + 1e-6


def test_the_scorer_computes_what_was_trained():
    rng = np.random.default_rng(0)
    network = Network(*(rng.normal(size=shape) for shape in [(5, 2), (8, 4), 4, (4, 2), 5]))
    histories, side, targets = rng.integers(5, size=(6, 3)), rng.random((6, 2)), rng.integers(5, size=6)
    trained = softmax(logits(np, network, histories, side, 1, 1), axis=1)[np.arange(6), targets]
    assert Ensemble([network] * 2).probabilities(histories, side, np.arange(6), targets) == pytest.approx(trained)


def test_unseen_words_share_the_good_turing_mass():
    counts = np.array([9, 0, 1, 1, 2, 5, *[0] * 10])
    expected = expected_counts(counts)
    assert expected.sum() == pytest.approx(18) and expected[1] == 0
    assert expected[6:].sum() == pytest.approx(2.5)  # all that a discount of 1/2 frees from five words
