"""What a learner is told about a word. The assessments are made by hand, so no model is needed."""

import random
import re

import pytest

from l2asr._runtime.diagnosis.phones import PHONES, plain
from l2asr._runtime.results.assessment import AddedSound, AssessedPhone, AssessedWord, Assessment, Syllable
from l2asr._runtime.text.cmudict import cmudict_words
from l2asr._runtime.text.ipa import phone_ipa
from l2asr._runtime.text.offensive import is_offensive
from l2asr._runtime.text.right_pronunciations import right_pronunciations
from l2asr._runtime.text.syllables import syllable_slices
from l2asr._tutor.letters import letter_spans
from l2asr._tutor.sound_names import sound_name
from l2asr._tutor.tables import table_rows
from l2asr._tutor.word_feedback import word_reports

ARPABET = re.compile(r"\b(?:" + "|".join(phone for phone in PHONES if len(phone) == 2) + r")\d?\b")


def assessed(word, heard=(), added=(), stressed=None, phones=None):
    """`heard` has what was said for some of the phones, by their places; `added` has places and phones."""
    marked, heard = phones or right_pronunciations(word)[0], dict(heard)
    said = [
        AssessedPhone(plain(phone), 1.0, heard.get(at, plain(phone)), wrong=at in heard, ipa=phone_ipa(phone))
        for at, phone in enumerate(marked)
    ]
    syllables = [
        Syllable(tuple(map(plain, part)), "", due := "1" in "".join(part), due if stressed is None else at == stressed)
        for at, part in enumerate(map(marked.__getitem__, syllable_slices(marked)))
    ]
    error = "mispronounced" if heard or added or stressed is not None else "none"
    more = tuple(AddedSound(plain(phone), phone_ipa(phone), at) for at, phone in added)
    return AssessedWord(word, 5.0, True, tuple(said), 0.5, 0.9, error, "", more, tuple(syllables))


def reports(words, text, english=True):
    return word_reports(Assessment("a", "b", 2.0, text, 5, 5, 5, 5, 5, tuple(words)), text, english)


def marked(report):
    return "".join(f"[{run['text']}]" if run["wrong"] else run["text"] for run in report["letters"])


# Hyphens part the phones' letters. Silent letters are in brackets, and letters that spell two phones have a plus.
SPELT = """th-r-ee sh-ou-t ch-ee-s(e) w-a-tch b-a-dge r-oo-m b-i-gg-er b-o-x+ (k)n-i-f(e) t-a(l)-k r-igh-t th-ough-t
    v-iew+ t-a-b-le+ r-e-s-er-v-a-ti-o-n q-u-e-s-ti-o-n c-a-n(')-t ph-o-t-o s-ch-oo-l l-au-gh o+-n(e) p-eo-p-le+
    b-r-o-k-e-n n-ea-r s-t-ea-k th-a-n-k s-i-ng-er f-i-n-g-er i(s)-l-a-n-d M-ur-ph-y"""


@pytest.mark.parametrize("spelt", SPELT.split())
def test_letters_of_each_phone(spelt):
    word, parts = re.sub(r"[-+()]", "", spelt), re.sub(r"\(.\)", "", spelt).split("-")
    due = [part.rstrip("+") for part in parts for _ in range(1 + part.endswith("+"))]
    assert [word[start:end] for start, end in letter_spans(word, right_pronunciations(word.upper())[0])] == due


def test_any_fault_in_any_word_marks_letters_and_names_no_arpabet():
    chance, unspelt, count = random.Random(0), 0, 0
    for word in chance.sample(sorted(cmudict_words()), 200):
        phones = right_pronunciations(word)[0]
        spans = letter_spans(word, phones)
        assert len(spans) == len(phones) and spans == sorted(spans)
        unspelt, count = unspelt + sum(start == end for start, end in spans), count + len(spans)
        at = chance.randrange(len(phones))
        faults = [
            {"heard": {at: chance.choice([*PHONES, "SPN"])}},
            {"added": [(chance.randint(0, len(phones)), chance.choice(PHONES[1:]))]},
        ]
        (report,) = reports([assessed(word, **chance.choice(faults))], word.lower())
        assert "[" in marked(report) and re.sub(r"[][]", "", marked(report)) == word.lower()
        (sound,) = report["sounds"]
        assert sound["tip"] and not ARPABET.search(" ".join([sound["name"], sound["message"], sound["tip"]]))
    assert unspelt < count / 100


@pytest.mark.parametrize(
    ("text", "fault", "letters", "habit", "message"),
    [
        ("Room", {"heard": {0: "L"}}, "[R]oom", "R>L", "Your “r” sounded like the “l” in “light”."),
        ("light", {"heard": {0: "R"}}, "[l]ight", "L>R", "Your “l” sounded like the “r” in “red”."),
        ("bill", {"heard": {1: "IY"}}, "b[i]ll", "IH>IY", "Your “i” sounded like the “ee” in “see”."),
        ("I’d", {"heard": {1: "-"}}, "I’[d]", "D>-", "I did not hear your “d”."),
        ("six", {"heard": {3: "-"}}, "si[x]", "S>-", "I did not hear all of your “x”."),
        ("three", {"heard": {0: "TH"}}, "[th]ree", None, "Your “th” was not clear."),
        ("three", {"heard": {0: "SPN"}}, "[th]ree", None, "Your “th” was not clear."),
        ("bag", {"heard": {1: "AH"}}, "b[a]g", "AE>AH", "Your “a” sounded like the “u” in “cup”."),
        ("window", {"heard": {4: "AH"}}, "wind[ow]", "OW>AH", "Your “ow” sounded like the “a” in “about”."),
        ("milk", {"added": [(4, "UW")]}, "mil[k]", "->vowel", "I heard an extra vowel after “k”."),
        ("stay", {"added": [(0, "EH")]}, "[s]tay", "->vowel", "I heard an extra vowel before “s”."),
        ("ear", {"added": [(0, "Y")]}, "[ea]r", "->Y", "I heard an extra sound before “ea”, like the “y” in “yes”."),
        ("could", {"added": [(2, "L")]}, "cou[l]d", None, "The “l” is silent in this word, but I heard it."),
        ("walked", {"added": [(3, "IH")]}, "walk[e]d", None, "The “e” is silent in this word, but I heard it."),
        ("hotel", {"stressed": 0}, "ho[tel]", None, "Stress the second syllable, not the first: “hoTEL”."),
        ("Dr", {"heard": {3: "B"}}, "[Dr]", "V>B", "The sound /v/ as in “very” sounded like the “b” in “bag”."),
    ],
)
def test_kinds_of_fault(text, fault, letters, habit, message):
    (report,) = reports([assessed(text.upper().replace("’", "'"), **fault)], text + ".")
    (sound,) = report["sounds"]
    assert (marked(report), sound["habit"], sound["message"], report["remarks"]) == (letters, habit, message, message)


def test_names_and_tips():
    words = assessed("RED", {0: "L"}), assessed("LEMON", {3: "OW"}), assessed("BUS", {1: "AA"})
    red, lemon, bus = (report["sounds"][0] for report in reports(words, "red lemon bus"))
    assert (red["name"], lemon["name"], bus["name"]) == ("/r/ as in “rain”", "/ə/ as in “about”", "/ʌ/ as in “cup”")
    tips = {reports([assessed("VERY", {0: heard})], "very")[0]["sounds"][0]["tip"] for heard in "BFWM-"}
    assert len(tips) == 5


def test_every_sound_has_examples_that_hold_it():
    assert {row[0] for row in table_rows("sounds.tsv")} == {*PHONES[1:], "AH0"}
    assert {phone for row in table_rows("confusions.tsv") for phone in " ".join(row[:2]).split()} <= set(PHONES)
    for phone, listed, _ in table_rows("sounds.tsv"):
        first = re.search("“(.*)”", sound_name(phone))[1]
        assert first not in re.search("“(.*)”", sound_name(phone, first.title()))[1]
        for example in (first, *listed.split()):
            phones = right_pronunciations(example.upper())[0]
            assert phone in phones or (phone + "1" in phones), example
            assert not is_offensive(example)


def test_words_are_shown_as_written_and_amounts_as_said():
    shown = "I paid twelve dollars and fifty cents at Check in on May third"
    said = shown.upper().split()
    words = [*map(assessed, said), AssessedWord("SIR", 0.0, False, (), error="omitted")]
    found = reports(words, "I paid $12.50 at Check-in on May 3, Sir.")
    assert " ".join(map(marked, found)) == f"{shown} [Sir]"
    assert [bool(report["sounds"]) for report in found] == [False] * len(said) + [True]
    assert (found[0]["start"], found[-1]["start"], found[-1]["error"]) == (0.5, None, "omitted")


def test_another_language_gets_no_english_examples():
    words = assessed("PERO", {2: "L"}, phones=list("PERO")), assessed("QUÉ", {0: "G"}, phones=["K", "E"])
    pero, que = reports(words, "Pero ¿qué?", english=False)
    assert (marked(pero), pero["remarks"]) == ("Pe[r]o", "Your “r” was not clear.")
    assert (marked(que), que["remarks"]) == ("[qué]", "A sound in this word was not clear.")
    assert pero["sounds"][0]["habit"] is None
