"""The design step and its settings, on statistics with planted confusions."""

import numpy as np
import pytest

from l2asr._errors import UserError
from l2asr._formats.arpa import NgramModel, write_arpa
from l2asr._formats.lexicon import Entry, write_lexicon
from l2asr._formats.phoneme_sets import read_phoneme_set
from l2asr._formats.versioned import read_json, write_arrays
from l2asr._recipe.pronunciation.design import design_sets, read_statistics
from l2asr._recipe.pronunciation.word_usage import word_usage
from l2asr._settings import Settings

MEANS = {"AY": 0, "B": 20, "IY": 9, "L": 30, "R": 30.2, "S": 50, "TH": 50.2, "V": 20.2}
WORDS = {"LIE": "L AY", "RYE": "R AY", "BEE": "B IY", "VIE": "V AY", "SEAL": "S IY L", "THIGH": "TH AY"}
LEXICON = [Entry(word, tuple(phones.split())) for word, phones in (WORDS | {"<UNK>": "SPN"}).items()]
MODEL = NgramModel({(word,): (np.log10(1 / 7), 0.0) for word in [*WORDS, "</s>"]} | {("<s>",): (-99, 0.0)})
PLANTED = ["AY", "B+V", "IY", "L+R", "S+TH"]


@pytest.fixture
def inputs(tmp_path):
    def gaussians(means):
        return [list(means), [100] * len(means), [[mean] for mean in means.values()], [[1.0]] * len(means)]

    positions = np.array(list(MEANS.values()))
    confusions = 50 * (abs(positions[:, None] - positions) < 1)
    units = gaussians(MEANS | {"L@coda": 5, "B@coda": 99})
    names = "phonemes counts means variances confusions units unit_counts unit_means unit_variances"
    arrays = dict(zip(names.split(), [*gaussians(MEANS), confusions, *units], strict=True))
    (folder := tmp_path / "in").mkdir()
    write_arrays(folder / "stats.npz", "phoneme statistics", arrays)
    write_lexicon(folder / "lexicon.txt", LEXICON)
    write_arpa(folder / "lm.arpa", MODEL)
    return folder


def design(inputs, **values):
    settings = Settings({f"design.{key}": value for key, value in ({"sizes": [5]} | values).items()})
    return design_sets(read_statistics(inputs), LEXICON, MODEL, settings)


def test_the_step_writes_sets_that_read_back(inputs, command, tmp_path):
    options = ["--set", "design.sizes=5 6", "--set", "design.acoustic_weight=1", "--set", "design.rules=auto"]
    for out in ("a", "b"):
        command("steps/design_sets.py", inputs, inputs, inputs, tmp_path / out, *options)
    assert read_phoneme_set(tmp_path / "a/set5.txt").rewrite(["R", "AY", "SPN"]) == ("L+R", "AY", "SPN")
    assert "LIE RYE  /L+R AY/" in (tmp_path / "a/set5.txt").read_text()
    described = read_json(tmp_path / "a/sets.json", "phoneme sets")
    assert list(described["sets"]["set5"]["clusters"]) == PLANTED
    assert described["sets"]["set5"]["word_discrimination"]["equal"] == pytest.approx(5 / 6, abs=1e-6)
    assert len(described["tree"]) == 7
    assert (tmp_path / "a/sets.json").read_bytes() == (tmp_path / "b/sets.json").read_bytes()


@pytest.mark.parametrize(
    "values",
    [
        {"objective": "printed"},
        {"objective": "exchange"},
        {"method": "lbg"},
        {"rules": "auto", "acoustic_weight": 1, "occupancy": "none"},
        {"rules": "auto", "acoustic_weight": 1, "occupancy": "language_model", "merge_leaves": True},
    ],
)
def test_the_planted_confusions_are_merged(inputs, values):
    assert list(design(inputs, **values).sets["set5"].clusters) == PLANTED


@pytest.mark.parametrize("objective", ["scaled", "word_errors", "exchange"])
@pytest.mark.parametrize("probabilities", ["equal", "estimated"])
def test_the_linguistic_term_keeps_a_minimal_pair_apart(inputs, objective, probabilities):
    """These phonemes lie so far apart that only a high exchange rate pays for a merge of two others."""
    values = {"objective": objective, "word_probabilities": probabilities, "exchange_rate": 10.0}
    chosen = design(inputs, acoustic_weight=0.1, **values).sets["set5"]
    assert chosen.rewrite(["L"]) != chosen.rewrite(["R"])


def test_positions_add_only_the_units_that_words_have(inputs):
    designed = design(inputs, positions=True, sizes=[9], gain_threshold=0.05, single_phoneme_rules=True)
    assert designed.sets["set9"].rewrite(["L", "IY", "L"]) == ("L@onset", "IY", "L@coda")
    assert list(designed.sets["threshold"].clusters) == ["AY", "B+V", "IY", "L@onset+R", "L@coda", "S+TH"]
    with pytest.raises(UserError, match="a set of 10 cannot be made from only 9 phonemes.*Lower design.sizes"):
        design(inputs, positions=True, sizes=[10])


def test_rules_and_occupancy_from_files(inputs):
    (rules := inputs / "mine.tsv").write_text("group\tphonemes\nliquids\tl r QQ\n")
    with pytest.raises(UserError, match="none separates L R; AY B IY S TH V.*single_phoneme_rules"):
        design(inputs, rules_file=str(rules))
    (counts := inputs / "counts").write_text("".join(f"{p} {9 if p == 'L' else 1}\n" for p in MEANS))
    designed = design(inputs, rules_file=str(rules), single_phoneme_rules=True, occupancy_file=str(counts))
    assert designed.tree.statistics.counts.tolist() == [50, 50, 50, 450, 50, 50, 50, 50]
    assert "QQ" in designed.notes[0]
    counts.write_text("L many\n")
    with pytest.raises(UserError, match="counts:1: 'many' is not a count"):
        design(inputs, occupancy_file=str(counts))
    with pytest.raises(UserError, match="japanese, korean, mandarin.*auto"):
        design(inputs, rules="klingon")


def test_word_usage_by_hand():
    # Every sentence is A, then B with a chance of a half each time: one A and one B on average.
    half, never = np.log10(0.5), -99.0
    unigrams = {("<s>",): (never, never), ("A",): (never, 0), ("B",): (half, 0), ("</s>",): (half, 0)}
    shares, bigram = word_usage(NgramModel(unigrams | {("<s>", "A"): (0, 0)}))
    assert shares == pytest.approx({"A": 0.5, "B": 0.5})
    assert bigram.listed == pytest.approx({("<s>", "A"): 0.5})
    assert bigram.backoff["A"] * bigram.unigram["B"] == pytest.approx(0.25)


def test_an_edited_set_takes_the_designed_ones_place(inputs):
    text = "l2asr phoneme set, format 1\nV = AY IY\nC = B L R S TH V\n"
    (inputs / "set5.txt").write_text(text)
    sets = design(inputs, sizes=[5, 6], edited_dir=str(inputs)).sets
    assert sets["set5"].rewrite(["V", "AY"]) == ("C", "V")
    assert len(sets["set6"]) == 6
    for old, new, message in [(" TH", "", "no cluster has TH"), ("TH", "QQ", "QQ"), ("C =", "SPN =", "SPN")]:
        (inputs / "set5.txt").write_text(text.replace(old, new))
        with pytest.raises(UserError, match=f"set5.txt: .*{message}"):
            design(inputs, edited_dir=str(inputs))
