import gzip
import itertools
import math
import random

import pytest

from l2asr._errors import UserError
from l2asr._formats.arpa import NgramModel, read_arpa, read_arpa_lazily, write_arpa

ARPA = """\\data\\
ngram 1=4
ngram 2=2

\\1-grams:
-0.5\t</s>
-99\t<s>\t-0.2
-0.4\tCAFÉ\t-0.3
-0.6\tTEA

\\2-grams:
-0.1\t<s> CAFÉ
-0.7\tCAFÉ TEA

\\end\\
"""


def read(tmp_path, content):
    path = tmp_path / "lm.arpa"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_arpa(path)


def test_costs_worked_by_hand(tmp_path):
    model = read(tmp_path, ARPA)
    assert (model.order, model.vocabulary) == (2, ["CAFÉ", "TEA"])
    assert model.cost(["CAFÉ", "TEA"]) == pytest.approx((0.1 + 0.7 + 0.5) * math.log(10))
    assert model.cost(["TEA", "CAFÉ"]) == pytest.approx((0.2 + 0.6 + 0.4 + 0.3 + 0.5) * math.log(10))
    assert model.log10_probability(["TEA"], "MILK") == -99


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(ARPA.encode()),
        ARPA.encode("utf-16"),
        ARPA.replace("\n", "\r\n").encode("utf-8-sig"),
        ARPA.replace("\n", "\r"),
        ARPA.replace("\t", " \u00a0 ").replace("=", " =  ").replace("\n", " \n\n  "),
        "Made by a toolkit\n" + ARPA.replace("-99", "-inf").replace("s>", "S>") + "notes",
    ],
    ids=["gzip", "utf-16", "windows", "mac", "spaces", "toolkit"],
)
def test_other_saved_forms_read_the_same(tmp_path, content):
    assert read(tmp_path, content).ngrams == read(tmp_path, ARPA).ngrams


def test_round_trip(tmp_path):
    model = read(tmp_path, ARPA)
    write_arpa(tmp_path / "again", model)
    assert read_arpa(tmp_path / "again").ngrams == model.ngrams


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("hello\n", "not an ARPA model"),
        (ARPA[:-8], "cut short"),
        (gzip.compress(ARPA.encode())[:-20], "cut short"),
        (ARPA.replace("-0.6", "nan"), "lm.arpa:9: cannot read"),
        (ARPA.replace("-0.6", "0.6"), "lm.arpa:9: cannot read"),
        (ARPA.replace("CAFÉ TEA", "TEA"), "lm.arpa:13: cannot read"),
        (ARPA.replace("2=2", "2=3"), "promises 3 2-grams"),
        (ARPA.replace("-0.6\tTEA", "-0.6\tCAFÉ"), "listed above"),
        (ARPA.replace("</s>", "END"), "no </s>"),
    ],
    ids=range(9),
)
def test_faults_are_named(tmp_path, content, message):
    with pytest.raises(UserError, match=message):
        read(tmp_path, content)


def test_damage_gives_a_model_or_a_message(tmp_path):
    rng = random.Random(0)
    for _ in range(300):
        at = rng.randrange(len(ARPA))
        damaged = ARPA[:at] + rng.choice(["", "\n", "\\", "9", " x "]) + ARPA[at + rng.randrange(6) :]
        try:
            assert math.isfinite(read(tmp_path, damaged).cost(["TEA"]))
        except UserError as error:
            assert "lm.arpa" in str(error)


@pytest.mark.parametrize("seed", range(12))
def test_a_lazily_read_model_gives_the_same_probabilities_in_any_layout(tmp_path, seed):
    rng, words = random.Random(seed), ["<s>", "</s>", "A", "É", "NO\u00a0ONE"]
    longer = [ngram for order in range(2, seed % 3 + 2) for ngram in itertools.product(words, repeat=order)]
    listed = [(word,) for word in words] + rng.sample(longer, len(longer) // 3)
    write_arpa(
        path := tmp_path / "lm.arpa", NgramModel({ngram: (-rng.random(), -rng.randrange(2)) for ngram in listed})
    )
    written = path.read_bytes()
    layouts = written, gzip.compress(written), written.replace(b"\t", b" "), written.replace(b"\n", b"\r\n")
    path.write_bytes(layouts[seed // 3])
    lazy, eager = read_arpa_lazily(path), read_arpa(path)
    for sentence in itertools.product([*words[2:], "UNKNOWN"], repeat=3):
        assert lazy.cost(sentence) == eager.cost(sentence)
    assert (lazy.order, lazy.ngrams) == (eager.order, eager.ngrams)
