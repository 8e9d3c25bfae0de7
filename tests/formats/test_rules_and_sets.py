import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from l2asr._errors import UserError
from l2asr._formats.phoneme_sets import read_phoneme_set, write_phoneme_set
from l2asr._formats.rules import RULES_DIR, built_in_rules, mother_tongues, read_rules
from phoneme_set import Statistics, grow_tree
from phoneme_set._positions import phoneme_of
from phoneme_set._sets import is_phone_symbol, named_set

VOWELS = "AA AE AH AO AW AX AXR AY EH ER EY IH IY OW OY UH UW"
THESIS = f"{VOWELS} B CH D DH F G HH JH K L M N NG P R S SH T TH V W Y Z ZH"
FIRST = "l2asr phoneme set, format 1\n"


def test_japanese_rules_are_appendix_c(shared):
    printed = (shared / "reference" / "rules_ja_en.tsv").read_text().splitlines()[1:]
    assert [f"{g}\t{' '.join(p)}" for g, p in read_rules(RULES_DIR / "japanese.tsv")] == printed
    assert len(printed) == 166


def test_a_mother_tongue_with_no_rules_is_told_what_it_can_use():
    with pytest.raises(UserError, match=r"vietnamese.*design\.rules=auto.*--level habit"):
        built_in_rules("thai")


@pytest.mark.parametrize("name", mother_tongues())
def test_built_in_rules_name_real_phonemes_and_separate_them(name):
    reach = 40 if name in ("japanese", "spanish") else 41
    rules, phonemes = read_rules(built_in_rules(name.title())), THESIS.split()
    assert {phoneme_of(p) for rule in rules for p in rule.phonemes} - {"sil"} == set(phonemes)
    statistics = Statistics(phonemes, [5] * 41, np.arange(41)[:, None], np.ones((41, 1)))
    assert grow_tree(statistics, rules, {"A": "AH"}).largest_size == reach


@pytest.mark.parametrize(
    "text, encoding",
    [
        ("group\tphonemes\nliquids\tL R\nth\tTH S\n", "utf-8"),
        ("My rules\r\n\r\n GROUP \t Phonemes\r\nliquids\t L  R \r\n\t\r\nth\tTH\tS", "utf-16"),
        ('"Group";"Phonemes";"Note"\r"liquids";"L R";"x"\r;;\rth;"TH, S";\r', "utf-8-sig"),
        ("phonemes,group\nL R,liquids\nTH S,th\n", "utf-8"),
        ("# mine\ngroup  phonemes\nliquids L R # often\nth TH S\n", "utf-8"),
    ],
)
def test_rules_as_people_save_them(tmp_path, text, encoding):
    (tmp_path / "rules").write_bytes(text.encode(encoding))
    assert read_rules(tmp_path / "rules") == [("liquids", ("L", "R")), ("th", ("TH", "S"))]


@pytest.mark.parametrize(
    "reader, text, message",
    [
        (read_rules, "L R\n", "no header"),
        (read_rules, "group\tphonemes\n", "no rules"),
        (read_rules, "group\tphonemes\nliquids\t\n", ":2: .*lists no phonemes"),
        (read_rules, "group\tphonemes\nL R\n", ":2: .*one column"),
        (read_rules, 'group,phonemes\nliquids,"L\nR",x\n', ":2: a quoted cell"),
        (read_phoneme_set, "X = L R\n", ":1: this is not a phoneme set"),
        (read_phoneme_set, "l2asr phoneme set, format 2\n", "Upgrade"),
        (read_phoneme_set, FIRST, "no phones"),
        (read_phoneme_set, FIRST + "L R\n", ":2: cannot read"),
        (read_phoneme_set, FIRST + "X_B = L\n", ":2: Kaldi cannot use"),
        (read_phoneme_set, FIRST + "X = L\nY = R L\n", ":3: L is also listed on line 2"),
        (read_phoneme_set, FIRST + "X = L\nX = R\n", ":3: the name X"),
        (read_phoneme_set, FIRST + "X = L@coda\n", ":2: .*no vowels"),
    ],
)
def test_faults_are_named(tmp_path, reader, text, message):
    (tmp_path / "file").write_text(text)
    with pytest.raises(UserError, match=message):
        reader(tmp_path / "file")


def test_an_edited_set(tmp_path):
    (tmp_path / "set").write_text(FIRST + "Vowels OW\r\nLR=L\tR  # liquids\nO = OW L@coda\n")
    assert read_phoneme_set(tmp_path / "set").rewrite(["L", "OW", "R", "L", "SPN"]) == (
        "LR",
        "O",
        "LR",
        "O",
        "SPN",
    )


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(
    st.dictionaries(
        st.text("aʃ=+_B@:{#", min_size=1, max_size=3).filter(is_phone_symbol), st.integers(0, 3), min_size=1
    )
)
def test_a_written_set_reads_back(tmp_path_factory, cluster_of):
    written = named_set([p for p in cluster_of if cluster_of[p] == n] for n in set(cluster_of.values()))
    path = tmp_path_factory.getbasetemp() / "set.txt"
    write_phoneme_set(path, written)
    assert read_phoneme_set(path) == written
