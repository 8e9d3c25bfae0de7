import gzip
import math

import pytest

from l2asr._formats.arpa import read_arpa

WORDS = ["A", "CAT", "DOG", "RAN", "THE"]
TRAIN = {"s1": ["THE CAT [NOISE] RAN", "A CAT"], "s2": ["THE DOG", "THE OKAPI RAN"]}


@pytest.fixture
def train_lm(command, lay_out, tmp_path):
    def run(*settings, dev="A DOG RAN", ok=True):
        inputs = lay_out(tmp_path, TRAIN, WORDS, {"d": [dev]}, ["DOG THE A"])
        flags = [part for setting in settings for part in ("--set", setting)]
        return command("steps/train_lm.py", *inputs, "lm", *flags, cwd=tmp_path, ok=ok).stderr

    return run


def test_open_model_has_the_lexicons_spoken_words(train_lm, tmp_path, assert_normalised):
    train_lm()
    model = read_arpa(tmp_path / "lm/lm.arpa")
    assert model.vocabulary == WORDS
    assert ("CAT", "RAN") in model.ngrams and not {("THE", "RAN"), ("A", "DOG")} & set(model.ngrams)
    assert_normalised(model)


def test_prompts_condition(train_lm, tmp_path):
    train_lm("lm.condition=prompts", "lm.order=3")
    ngrams = read_arpa(tmp_path / "lm/lm.arpa").ngrams
    assert ("DOG", "THE", "A") in ngrams and ("THE", "CAT") not in ngrams


def test_extra_text_is_normalised_and_its_weight_ignores_dev(train_lm, tmp_path):
    (tmp_path / "extra.txt").write_text("A dog ran!\n", encoding="utf-16")
    assert "holds 1 of the 1 dev sentences" in train_lm("lm.extra_text_file=extra.txt")
    first = (tmp_path / "lm/lm.arpa").read_text()
    assert "A DOG" in first
    assert "warning" not in train_lm("lm.extra_text_file=extra.txt", dev="THE CAT")
    assert (tmp_path / "lm/lm.arpa").read_text() == first


def test_own_arpa_file(train_lm, tmp_path):
    arpa = "\\data\\\nngram 1=4\n\\1-grams:\n-1 </s>\n-1 cat\n-1 okapi\n-1 <unk>\n\\end\\\n"
    (tmp_path / "own.gz").write_bytes(gzip.compress(arpa.encode()))
    assert "2 word(s) of the model are not in the lexicon" in train_lm("lm.arpa_file=own.gz")
    assert 10 ** read_arpa(tmp_path / "lm/lm.arpa").log10_probability([], "CAT") == pytest.approx(0.5)
    assert (tmp_path / "lm/dropped_words.txt").read_text().split() == ["<unk>", "okapi"]
    assert (tmp_path / "lm/missing_words.txt").read_text().split() == ["A", "DOG", "RAN", "THE"]
    assert "no such file" in train_lm("lm.arpa_file=absent", ok=False)


def test_irstlms_own_format_gets_its_true_probabilities(command, lay_out, tmp_path):
    """After A, B has 0.5 of its own, and 0.5 of the back-off's 0.25. Other spaces than plain ones are in a word."""
    unigrams = [f"{math.log10(0.25)}\t{word}" for word in ("</s>", "B", "C")] + [
        f"{math.log10(0.25)} A {math.log10(0.5)}"
    ]
    unigrams += ["-99 <s>", "-9\t\u3000\t-0.1", "-9\t1\u00a0000", "-9\t\u200b\t-0.2"]
    lines = ["iARPA", "", "\\data\\", "ngram 1=\t8", "ngram 2=\t1", "\\1-grams:", *unigrams, "\\2-grams:"]
    (tmp_path / "lm.gz").write_text("\n".join([*lines, f"{math.log10(0.5)}\tA B", "\\end\\"]), encoding="utf-8")
    assert {"\u3000", "1\u00a0000", "\u200b"} < set(read_arpa(tmp_path / "lm.gz").vocabulary)
    inputs = lay_out(tmp_path, {"s": ["A B"]}, ["A", "B", "C"])
    command("steps/train_lm.py", *inputs, tmp_path / "out", "--set", f"lm.arpa_file={tmp_path / 'lm.gz'}")
    model = read_arpa(tmp_path / "out/lm.arpa")
    assert [10 ** model.log10_probability(["A"], word) for word in "BC"] == pytest.approx([0.625, 0.125], abs=1e-4)
