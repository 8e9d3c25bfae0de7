"""The steps of multipron and word_hmm, on the demo's synthetic speech."""

import csv
import json

import numpy as np
import pytest

from l2asr._formats.tables import read_transcripts
from l2asr._recipe.pronunciation.multipron.patterns import read_hypotheses
from l2asr._recipe.pronunciation.phone_recognition import phoneme_accuracy
from l2asr._recipe.pronunciation.word_hmm.lexicon import pronunciation_costs
from l2asr._recipe.shards import read_shards
from l2asr._runtime.decoding.nbest import read_nbest
from l2asr._runtime.graphs.lexicon import Lang

RECOGNISER_INPUTS = (
    "feats/sat/train",
    "data/lang_counted",
    "exp/front_end_mono",
    "exp/front_end_mono",
    "exp/phoneme_stats",
)
FEW = ("--set", "phonemes.utterances=80")
FIRST_PASS = ("exp/sat/score", "data/dev", "feats/sat/dev", "exp/sat/decode_dev")


@pytest.fixture(scope="module")
def step(command, demo):
    return lambda name, *arguments, ok=True: command(f"steps/{name}.py", "--nj", 1, *arguments, cwd=demo, ok=ok)


@pytest.fixture(scope="module")
def word_hmms(step, tmp_path_factory):
    folder = tmp_path_factory.mktemp("word_hmm")
    step("recognise_word_chunks", *FEW, *RECOGNISER_INPUTS, folder / "chunks")
    step("train_word_hmms", folder / "chunks", folder / "hmms")
    return folder


def test_the_nearest_of_a_list_beats_its_first(step, tmp_path):
    step("recognise_phoneme_lists", *FEW, *RECOGNISER_INPUTS, tmp_path / "heard")
    recognised = read_hypotheses(tmp_path / "heard")
    first = phoneme_accuracy((hypothesis.reference, hypothesis.first) for hypothesis in recognised)
    assert 0.5 < first < phoneme_accuracy((hypothesis.reference, hypothesis.nearest) for hypothesis in recognised)


def test_own_rules_reach_the_lang_directory(step, demo, tmp_path):
    (tmp_path / "rules.txt").write_text("R -> L / # _\n")
    options = ("--set", f"multipron.rules_file={tmp_path / 'rules.txt'}", "--set", "multipron.threshold=-1")
    step("add_variants", *options, "data/lang", tmp_path / "lang")
    before, after = Lang(demo / "data/lang"), Lang(tmp_path / "lang")
    old, new = ({entry[:2] for entry in lang.dictionary.pronunciations} for lang in (before, after))
    expected = {(word, ("L", *phones[1:])) for word, phones in old if phones[0] == "R"}
    assert expected and new == old | expected
    assert after.phones == before.phones
    with (tmp_path / "lang/variants.csv").open() as stream:
        assert {(row["word"], tuple(row["variant"].split())) for row in csv.DictReader(stream)} == expected - old


def test_no_rules_at_all_is_a_message(step, tmp_path):
    assert "multipron.rules_file" in step("add_variants", "data/lang", tmp_path / "lang", ok=False).stderr


def test_rescoring_a_list_of_one_gives_the_baseline(step, demo, word_hmms, tmp_path):
    test = ("--test", "exp/sat/decode_dev", "--test-feats", "feats/sat/dev")
    step("rescore_word_hmms", "--set", "word_hmm.nbest=1", *test, word_hmms / "hmms", *FIRST_PASS, tmp_path / "score")
    for name in ("dev.txt", "test.txt"):
        assert read_transcripts(tmp_path / "score" / name) == read_transcripts(demo / "exp/sat/score/dev.txt")


def test_the_study_starts_from_the_baseline_and_never_beats_the_oracle(step, demo, word_hmms, tmp_path):
    step("study_word_hmm", "--set", "study.quick=yes", word_hmms / "chunks", *FIRST_PASS, tmp_path / "study")
    wers = [row[-2] for row in json.loads((tmp_path / "study/study.json").read_text())["rows"]]
    with (demo / "exp/results.csv").open() as stream:
        (baseline,) = (row for row in csv.DictReader(stream) if (row["system"], row["set"]) == ("sat", "dev"))
    assert wers[0] == pytest.approx(float(baseline["wer"]))
    assert min(wers) == wers[-1] < wers[0]


def test_the_score_tells_an_utterances_sentence_from_the_others(demo, word_hmms):
    shard = read_shards(demo / "feats/sat/dev")[0]
    frames, sentences = shard.load(), [tuple(text.split()) for text in shard.transcripts]
    chosen = [
        sentences[pronunciation_costs(word_hmms / "hmms", frames[shard.frames_of(number)], sentences).argmin()]
        for number in range(len(sentences))
    ]
    assert np.mean([ours == said for ours, said in zip(chosen, sentences, strict=True)]) > 0.8


def test_nbest_lists_gain_the_score_as_one_more_column(step, demo, word_hmms, tmp_path):
    options = ("--model", "exp/sat", "--lang", "data/lang_counted", "--word-hmm", word_hmms / "hmms")
    step("make_nbest", *options, "feats/sat/dev", "exp/sat/decode_dev", "data/lm", tmp_path / "nbest")
    lists, shard = dict(read_nbest(tmp_path / "nbest")), read_shards(demo / "feats/sat/dev")[-1]
    frames = shard.load()
    for number, utterance in enumerate(shard.utterances):
        nbest = lists[utterance]
        assert list(nbest.costs) == ["words", "lm:first", "acoustic:sat", "pronunciation"]
        expected = pronunciation_costs(word_hmms / "hmms", frames[shard.frames_of(number)], nbest.sentences)
        assert nbest.costs["pronunciation"] == pytest.approx(expected)
