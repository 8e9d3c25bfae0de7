import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from l2asr._errors import UserError
from l2asr._formats import lexicon
from l2asr._formats.lexicon import Entry, read_lexicon, write_lexicon


def read(tmp_path, text):
    (tmp_path / "lexicon").write_text(text, encoding="utf-8")
    return read_lexicon(tmp_path / "lexicon")


@pytest.mark.parametrize(
    "text",
    [
        "A AH0\nA EY1\nBE B IY1\n",
        ";;; CMUdict\nA  AH0\nA(1)  EY1\nBE  B IY1\n",
        "A AH0 # weak\nA(2) EY1\n\nBE\tB IY1\nBE B IY1",
        "A 1.0\tAH0\nA 1 EY1\nBE 1,0 B IY1\n",
        "A 1.0 0.2 1.1 0.9 AH0\nA 1.0 0.2 1.0 1.0 EY1\nBE 1 0.0 0.5 1.0 B IY1\n",
        'Word,Pronunciation\nA,AH0\nA,EY1\n"BE","B IY1"\n',
    ],
)
def test_conventions_agree(tmp_path, text):
    assert read(tmp_path, text) == [Entry("A", ("AH0",)), Entry("A", ("EY1",)), Entry("BE", ("B", "IY1"))]


def test_digits_and_signs_can_be_phones(tmp_path):
    assert read(tmp_path, 'oeuf 9 f\ny 1 j\ncat "k { t\nthing /θ ɪ ŋ/\n') == [
        Entry("oeuf", ("9", "f")),
        Entry("y", ("1", "j")),
        Entry("cat", ('"k', "{", "t")),
        Entry("thing", ("θ", "ɪ", "ŋ")),
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("A AH\nB\n", ":2: B has no pron"),
        ("A 1.5 AH\n", ":1: .*probability"),
        ("\n", "no entries"),
        ("A" + " B" * 201, "limit"),
    ],
)
def test_faults_name_their_line(tmp_path, text, cause):
    with pytest.raises(UserError, match=cause):
        read(tmp_path, text)


def test_the_size_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(lexicon, "MAX_ENTRIES", 2)
    with pytest.raises(UserError, match="limit of 2"):
        read(tmp_path, "A AH\nB B\nC S\n")


PHONES = st.lists(st.sampled_from(["AH", "9", "1", "ŋ", "@", "r\\", "a:"]), min_size=1, max_size=4).map(tuple)
ENTRIES = st.builds(Entry, st.text("AB'É東", min_size=1, max_size=4), PHONES, st.sampled_from([1.0, 0.25, 1e-5]))


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(st.lists(ENTRIES, min_size=1, max_size=5, unique_by=lambda entry: entry[:2]))
def test_what_is_written_is_read_back(tmp_path_factory, entries):
    path = tmp_path_factory.getbasetemp() / "lexiconp.txt"
    write_lexicon(path, entries, probabilities=True)
    assert read_lexicon(path) == entries


def test_a_phrase_before_a_tab_is_one_word(tmp_path):
    assert [entry[:2] for entry in read(tmp_path, "NEW YORK\tN UW\nA 1.0\tEY\n")] == [
        ("NEW YORK", ("N", "UW")),
        ("A", ("EY",)),
    ]
