import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from l2asr._errors import UserError
from l2asr._formats.rewrite_rules import RewriteRule, read_rewrite_rules
from l2asr._recipe.pronunciation.multipron.rewriting import Rewriter

PHONEMES = ["AA", "AH", "IH", "B", "D", "K", "NG", "S", "T", "TH"]


def variants(folder, text, word, count=50, phonemes=PHONEMES, encoding="utf-8"):
    (folder / "rules.txt").write_bytes(text.encode(encoding))
    rewriter = Rewriter(read_rewrite_rules(folder / "rules.txt", phonemes), phonemes)
    return [" ".join(phones) for phones in rewriter.variants(tuple(word.split()), count)]


@pytest.mark.parametrize(
    ("text", "word", "expected"),
    [
        ("TH -> S", "TH IH TH", ["S IH TH", "TH IH S", "S IH S"]),
        ("TH -> S / # _", "TH IH TH", ["S IH TH"]),
        ("th→s/_#  ; at the end", "TH IH TH", ["TH IH S"]),
        ("0 -> AH / [T, K] _ #", "T AA K", ["T AA K AH"]),
        ("# a comment\nstop = T K\nstop -> 0 / vowel _ consonant", "T AA K T", ["T AA T"]),
        ("NG K -> NG", "IH NG K", ["IH NG"]),
        ("S T -> TH", "S T AA S", ["TH AA S"]),
        ("TH -> S\nS -> T", "TH AA", ["S AA", "T AA"]),
        ("S -> T\nTH -> S", "TH AA", ["S AA"]),
        ("AA -> 0", "AA", []),
        ("ＴＨ　－＞　Ｓ", "TH AA", ["S AA"]),
    ],
)
def test_rules_worked_by_hand(tmp_path, text, word, expected):
    assert variants(tmp_path, text, word) == expected


def test_the_papers_rule_as_printed(tmp_path):
    rule, phonemes = "vowel + /b/ + /d/ → vowel + /b/ + /D/", ["a", "b", "d", "D"]
    assert variants(tmp_path, rule, "b d a b d a", phonemes=phonemes, encoding="utf-16") == ["b d a b D a"]


def test_a_long_cascade_keeps_the_variants_with_fewest_changes(tmp_path):
    rules = "\n".join(f"{a} -> {b} / _ consonant" for a, b in itertools.permutations(PHONEMES[3:], 2))
    word = ["S", "T", "K", "B", "D", "S", "T", "K"]
    found = variants(tmp_path, rules, " ".join(word), 5)
    assert [sum(a != b for a, b in zip(word, variant.split(), strict=True)) for variant in found] == [1] * 5


@pytest.mark.parametrize(
    ("line", "problem"),
    [
        ("TH S", "one arrow"),
        ("TH ->", "one arrow"),
        ("TH -> ZZ", "'ZZ' is neither"),
        ("TH -> S / AA", "one _"),
        ("TH -> S / AA # _", "out of place"),
        ("TH -> S # a comment", "comment after ;"),
        ("TH -> vowel", "result is a class"),
        ("[TH S -> T", "no partner"),
        ("TH -> TH", "changes nothing"),
        ("S = T K", "cannot name a class"),
        ("stop =", "no phonemes"),
    ],
)
def test_a_mistake_names_its_line(tmp_path, line, problem):
    with pytest.raises(UserError, match=f"rules.txt:3: .*{problem}"):
        variants(tmp_path, f"T -> D\n\n{line}\n", "T")


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([*"/_#[]{}=0;+ ", "->", "T", "AA", "vowel", "T -> D", "\n"]), max_size=9))
def test_any_text_gives_variants_or_a_message(tmp_path_factory, pieces):
    try:
        assert "T AA" not in variants(tmp_path_factory.getbasetemp(), " ".join(pieces), "T AA")
    except UserError as error:
        assert "rules.txt" in str(error)


slots = st.lists(st.sets(st.sampled_from("ABC"), min_size=1).map(sorted).map(tuple), max_size=2)
strings = st.lists(st.sampled_from("ABC"), max_size=2).map(tuple)


@settings(max_examples=100, derandomize=True, deadline=None)
@given(
    st.sampled_from("ABC"), strings, slots, slots, st.booleans(), st.booleans(), st.text("ABC", min_size=1, max_size=5)
)
def test_transducer_against_trying_every_place(target, result, left, right, at_start, at_end, word):
    def fits(text, context, whole):
        enough = len(text) == len(context) if whole else len(text) >= len(context)
        return enough and all(phoneme in slot for phoneme, slot in zip(text, context, strict=False))

    choices = [
        [(phoneme,), result]
        if phoneme == target and fits(word[:at][::-1], left[::-1], at_start) and fits(word[at + 1 :], right, at_end)
        else [(phoneme,)]
        for at, phoneme in enumerate(word)
    ]
    expected = {sum(parts, ()) for parts in itertools.product(*choices)} - {(), tuple(word)}
    rule = RewriteRule([(target,)], result, left, right, at_start, at_end)
    assert set(Rewriter([rule], "ABC").variants(tuple(word), 100)) == expected
