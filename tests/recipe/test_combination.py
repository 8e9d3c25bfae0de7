"""The path behind the figures on real speech, in a tiny demo: speed perturbation, the combined pass and its control."""

import csv
import json
from pathlib import Path

import numpy as np
import pynini
import pytest

from l2asr._formats.tables import read_table, read_transcripts
from l2asr._recipe.graphs.grammar import word_grammar
from l2asr._recipe.reports.wer import count_errors
from l2asr._recipe.shards import FeatureReader, read_shards
from l2asr._runtime.acoustic.kinds import read_model
from l2asr._runtime.decoding.nbest import read_nbest
from l2asr._runtime.graphs.lexicon import Lang, read_symbols
from l2asr._settings import Settings

pytestmark = pytest.mark.thorough
TINY = Path(__file__).with_name("tiny.ini")
SETTINGS = ["front_end.speeds=0.9 1.1", "multi.second_pass=combined", "multi.control=yes"]
SETTINGS += ["design.sizes=28 32"]  # with one set, `multi` would be that set's own model
SPEEDS = {"": 1, "sp0.9-": 0.9, "sp1.1-": 1.1}
MODELS = {
    "multi_rescored": ["multi", "set28", "set32", "sat"],
    "control": ["canonical", "canonical1", "canonical2", "sat"],
}


@pytest.fixture(scope="module")
def work(command, tmp_path_factory):
    work = tmp_path_factory.mktemp("combination")
    settings = [f"--set={setting}" for setting in SETTINGS]
    command("run.sh", "--work-dir", work, "--config", TINY, "--stop-stage", 8, "--nj", 1, *settings)
    return work


def lists_of(work, system):
    return dict(read_nbest(work / "exp" / system / "nbest_dev"))


def described(feats):
    """Each utterance's speaker, transcript and number of frames."""
    return {
        utterance: tuple(rest)
        for shard in read_shards(feats)
        for utterance, *rest in zip(shard.utterances, shard.speakers, shard.transcripts, shard.lengths, strict=True)
    }


def test_training_speech_has_a_copy_at_each_speed_and_dev_has_none(work):
    speakers, text, seconds = (read_table(work / "data/train" / name) for name in ("utt2spk", "text", "utt2dur"))
    found = described(work / "feats/sat/train")
    assert found.keys() == {prefix + utterance for prefix in SPEEDS for utterance in text}
    for prefix, speed in SPEEDS.items():
        for utterance in text:
            frames = 1 + (float(seconds[utterance]) / speed - 0.025) // 0.01  # 25 ms windows, every 10 ms
            expected = prefix + speakers[utterance], text[utterance], pytest.approx(frames, abs=1)
            assert found[prefix + utterance] == expected
    assert described(work / "feats/sat/dev").keys() == read_table(work / "data/dev/text").keys()


def test_a_copy_is_the_same_speech_stretched_in_time(work):
    cepstra = FeatureReader(work / "feats/warped/train")
    utterance = min(read_table(work / "data/train/text"))
    loudness = cepstra[utterance][:, 0]
    for prefix in ("sp0.9-", "sp1.1-"):
        copy = cepstra[prefix + utterance][:, 0]
        stretched = np.interp(SPEEDS[prefix] * np.arange(len(copy)), np.arange(len(loudness)), loudness)
        assert np.corrcoef(copy, stretched)[0, 1] > 0.95


def test_the_lists_have_a_column_for_each_model_and_the_control_has_as_many(work):
    for system, models in MODELS.items():
        lists, acoustic = lists_of(work, system), [f"acoustic:{model}" for model in models]
        assert lists.keys() == read_table(work / "data/dev/text").keys()
        assert max(len(nbest.sentences) for nbest in lists.values()) == 5
        for nbest in lists.values():
            assert nbest.costs.keys() == {*acoustic, "lm:first", "words"}
            assert nbest.costs["words"].tolist() == list(map(len, nbest.sentences))
            if len(nbest.sentences) > 1:
                assert len({tuple(nbest.costs[column]) for column in acoustic}) == len(models)


def test_both_lists_give_a_sentence_the_same_costs_under_the_models_that_they_share(work):
    ours, theirs = (lists_of(work, system) for system in MODELS)
    shared = [
        [
            [nbest.costs[column][nbest.sentences.index(words)] for column in ("acoustic:sat", "lm:first")]
            for nbest in pair
        ]
        for pair in ((ours[utterance], theirs[utterance]) for utterance in ours)
        if min(len(nbest.sentences) for nbest in pair) > 1  # a sentence with no rival gets no acoustic cost
        for words in set(pair[0].sentences) & set(pair[1].sentences)
    ]
    assert len(shared) > len(ours) / 2
    np.testing.assert_allclose(*np.swapaxes(shared, 0, 1), rtol=1e-4)


def test_the_controls_models_have_the_canonical_phones_and_size_under_other_trees(work):
    canonical, *others = (read_model(work / "exp" / name) for name in MODELS["control"][:-1])
    assert len({model.tree_checksum for model in (canonical, *others)}) == 3
    for model in others:
        assert model.phones == canonical.phones
        assert model.num_pdfs == pytest.approx(canonical.num_pdfs, rel=0.1)


@pytest.mark.parametrize("system", MODELS)
def test_the_hypotheses_are_the_cheapest_sentences_under_the_stored_weights(work, system):
    weights = json.loads((work / "exp" / system / "score/result.json").read_text())["weights"]
    assert all(weights[f"acoustic:{model}"] > 0 for model in MODELS[system])
    hypotheses, places = read_transcripts(work / "exp" / system / "score/dev.txt"), []
    for utterance, nbest in lists_of(work, system).items():
        totals = sum(weights[column] * costs for column, costs in nbest.costs.items())
        places.append(totals.argmin())
        assert tuple(hypotheses[utterance]) == nbest.sentences[places[-1]]
    assert any(places), "the second pass must overrule the first somewhere, or this test shows nothing"


def test_the_tables_rows_follow_from_the_hypotheses(work):
    with (work / "exp/results.csv").open(encoding="utf-8") as stream:
        rows = {row["system"]: row for row in csv.DictReader(stream) if row["set"] == "dev"}
    said = read_transcripts(work / "data/dev/text")
    words = sum(map(len, said.values()))

    def errors(system):
        hypotheses = read_transcripts(work / "exp" / system / "score/dev.txt")
        return sum(count_errors(said[utterance], hypotheses[utterance]).total for utterance in said)

    for system in MODELS:
        row, system_errors = rows[system], errors(system)
        assert [row[key] for key in ("stage", "baseline", "errors", "words")] == [
            "8",
            "canonical",
            str(system_errors),
            str(words),
        ]
        assert float(row["wer"]) == round(100 * system_errors / words, 2)
        assert float(row["difference"]) == round(100 * (system_errors - errors("canonical")) / words, 2)


def test_the_model_of_all_sets_has_the_gaussians_of_more_than_one(work):
    one, both = (len(read_model(work / "exp" / name).mixtures.weights) for name in ("set28", "multi"))
    assert 1.05 * one < both < 2 * one


def test_the_mixture_pays_for_each_words_form_and_the_exclusive_grammar_once(work):
    lang, costs = Lang(work / "data/lang_multi"), {}
    labels = read_symbols(lang.directory / "words.txt")
    three = [labels.index(form) for form, (_, tag) in lang.dictionary.forms.items() if tag == "set28"][:3]
    sentence = pynini.accep("".join(f"[{label}]" for label in three))
    for form in ("utterance", "mixture"):
        grammar = word_grammar(lang, work / "data/lm/lm.arpa", Settings({"multi.grammar": form}))
        costs[form] = float(pynini.shortestpath(pynini.compose(grammar.arcsort("olabel"), sentence)).paths().weight())
    assert costs["mixture"] - costs["utterance"] == pytest.approx(2 * np.log(2), abs=1e-3)
