"""From a typed text to its words, their places and their right pronunciations. The answers are model-labelled."""

import gzip
import random
import shlex
from types import SimpleNamespace

import pytest

import l2asr
from l2asr._errors import UserError
from l2asr._runtime.graphs.dictionary import Pronunciation
from l2asr._runtime.inputs.readings import file_or_words, find_readings, text_as_typed
from l2asr._runtime.inputs.utterance import InputOptions
from l2asr._runtime.model import amounts
from l2asr._runtime.model.canonical import CanonicalLexicon
from l2asr._runtime.model.reference_text import listed_words, reference_words
from l2asr._runtime.text import cmudict, numbers
from l2asr._runtime.text.given_pronunciations import parse_pronunciation, read_given_pronunciations
from l2asr._runtime.text.ipa import phone_ipa, word_ipa
from l2asr._runtime.text.marks import said_in
from l2asr._runtime.text.normalise import normalise
from l2asr._runtime.text.syllables import syllable_slices


@pytest.fixture(scope="module")
def ready():
    return l2asr.Model()


@pytest.fixture(scope="module")
def recogniser(ready):
    return ready._recogniser


def accepted(recogniser, text, word, given=None):
    """Without stress marks."""
    found = next(found for found in reference_words(recogniser, [], text, given or {}) if found.word == word)
    return {" ".join(phone.rstrip("012") for phone in phones) for phones in found.pronunciations}


def model_of(lexicon):
    entries = [Pronunciation(word, tuple(phones.split())) for word, phones in lexicon]
    phones = {phone: 1 for entry in entries for phone in entry.phones}
    canonical = CanonicalLexicon(SimpleNamespace(pronunciations=entries, variants={}), None)
    return SimpleNamespace(canonical=canonical, scorer=SimpleNamespace(phone_numbers=phones))


@pytest.mark.parametrize(
    ("text", "word", "expected"),
    [
        ("He is here.", "HE", "HH IY"),
        ("Come with us.", "US", "AH S"),
        ("COME WITH US", "US", "AH S"),
        ("GIVE IT BACK [noise]", "IT", "IH T"),
        ("It is for you.", "FOR", "F AO R, F ER"),
        ("for", "FOR", "F AO R"),
        ("Have a nice day.", "NICE", "N AY S"),
        ("I came last.", "LAST", "L AE S T"),
        ("I came last night.", "LAST", "L AE S T, L AE S"),
        ("I have to go.", "HAVE", "HH AE V, HH AH V, HH AE F"),
        ("She works in IT.", "IT", "AY T IY, IH T"),
        ("Ask the WHO.", "WHO", "D AH B AH L Y UW EY CH OW, HH UW"),
        ("It is VERY good.", "VERY", "V EH R IY, V IY IY AA R W AY"),
        ("In the U.S.A. today", "A", "EY"),
        ("I WATCH NHK", "NHK", "EH N EY CH K EY"),
        ("Two QPRs came.", "QPRS", "K Y UW P IY AA R Z"),
        ("Come at 7 am.", "AM", "EY EH M"),
        ("St. John", "ST", "S EY N T, S T R IY T"),
        ("Come on Sat. 5 May.", "SAT", "S AE T, S AE T ER D EY, S AE T ER D IY, S AE T IH D EY"),
        ("He sat. Then he ate.", "SAT", "S AE T"),
        ("They live near the sea, and I want to read a book.", "LIVE", "L IH V"),
        ("They live near the sea, and I want to read a book.", "READ", "R IY D"),
        ("I have never read it.", "READ", "R EH D"),
        ("Did he read it?", "READ", "R IY D"),
        ("I read it.", "READ", "R IY D, R EH D"),
        ("We listen to live music.", "LIVE", "L IH V, L AY V"),
        ("Can live fish fly?", "LIVE", "L IH V, L AY V"),
        ("Are they close?", "CLOSE", "K L OW Z, K L OW S"),
        ("Let her live.", "LIVE", "L IH V, L AY V"),
        ("Yes we can. Live music helps.", "LIVE", "L IH V, L AY V"),
        ("The wind blew.", "WIND", "W IH N D"),
        ("A wind-up toy", "WIND", "W IH N D, W AY N D"),
        ("It broke the record.", "RECORD", "R EH K ER D"),
        ("They live{L AY1 V} here.", "LIVE", "L AY V"),
        ("I read{/rɛd/} it.", "READ", "R EH D"),
        ("I read{past} it.", "READ", "R EH D"),
        ("Ask Xi{ʃi | Z IY1}.", "XI", "SH IY, Z IY"),
        ("Elm Dr.{D R AY1 V} is near.", "DR", "D R AY V"),
        ("The quokka{ˈkwɑkə} ran.", "QUOKKA", "K W AA K AH"),
        ("The giraffe's neck", "GIRAFFE'S", "JH ER AE F S"),
        ("They emailed and blogged.", "BLOGGED", "B L AO G D"),
        ("It is naïve.", "NAÏVE", "N AY IY V"),
    ],
)
def test_just_the_right_pronunciations_are_accepted(recogniser, text, word, expected):
    assert accepted(recogniser, text, word) == set(expected.split(", "))


@pytest.mark.parametrize("tag", ["{laugh}", "{NS}", "{UH}", "{uh oh}", "{SIL}", "{笑}", " {L AY1 V}", "[L AY1 V]"])
def test_noises_in_braces_stay_noises(recogniser, tag):
    assert accepted(recogniser, f"They live{tag} here and/or there.", "LIVE") == {"L IH V"}


def test_plain_text_needs_no_grammar_and_no_alignment(recogniser, monkeypatch):
    monkeypatch.setattr(numbers, "_readings", None)
    monkeypatch.setattr(amounts, "align_in_windows", None)
    words = reference_words(recogniser, [object()], "Dr. Smith's IT class isn't live.", {})
    assert [word.word for word in words] == ["DR", "SMITH'S", "IT", "CLASS", "ISN'T", "LIVE"]
    assert not any(word.is_guessed for word in words)


def test_spans_are_in_the_text_as_typed(recogniser):
    text = "Teacher: [00:00:05] The ﬁrst well-known{N OW1 N} café &amp; bar <cough> costs $3, e.g. ‘today’."
    assert [(word.word, text[slice(*word.span)]) for word in reference_words(recogniser, [], text, {})] == [
        ("THE", "The"), ("FIRST", "ﬁrst"), ("WELL", "well"), ("KNOWN", "known"), ("CAFÉ", "café"), ("AND", "&amp;"),
        ("BAR", "bar"), ("COSTS", "costs"), ("THREE", "$3"), ("DOLLARS", "$3"), ("FOR", "e.g."), ("EXAMPLE", "e.g."),
        ("TODAY", "today"),
    ]  # fmt: skip
    assert [word.span for word in listed_words(recogniser, ["WE", "CAN", "GO"])] == [(0, 2), (3, 6), (7, 9)]


def test_spans_of_random_texts(recogniser):
    words = ["the", "Cat", "it’s", "ﬁne", "ＢＩＧ", "cafe\u0301", "caf&eacute;", "wa\u00adter", "I", "don&#39;t"]
    gaps = [" ", "  ", ", ", "-", "\n", "… ", " [the cat] ", "{laugh} ", " (0.5) ", "&nbsp;", " '", "/", "\nA: "]
    others = [" $3.50 ", " 1½ ", " 10² ", " 1,2,3 ", " & ", " 20% "]
    rng = random.Random(0)
    for _ in range(300):
        text, expected = rng.choice(["", "  ", "Teacher: ", ">> "]), []
        for word in rng.choices(words, k=rng.randint(1, 8)):
            expected.append((*normalise(word), (len(text), len(text + word))))
            text += word + rng.choice(gaps + others)
        found = [(word.word, word.span) for word in reference_words(recogniser, [], text, {})]
        assert [word for word, _ in found] == normalise(said_in(text)), text
        assert [pair for pair in found if pair in expected] == expected, text
        assert [span for _, span in found] == sorted(span for _, span in found), text


@pytest.mark.parametrize(
    ("case", "expected"),
    [("abbreviations", "BRING FRUIT FOR EXAMPLE APPLES PEARS ETC TO ROOM NUMBER FIVE"), ("initials", "AY T IY")],
)
def test_the_sound_chooses_the_reading(ready, shared, case, expected):
    folder = shared / "inputs" / case
    text = shlex.split((folder / "cmd.txt").read_text(encoding="utf-8").splitlines()[0])[-1]
    found = ready.assess(folder / "a.flac", text)
    assert expected in (found.text, " ".join(phone.phone for phone in found.words[-1].phones))


def test_a_reading_that_is_not_the_first_can_win(ready, shared):
    text = "Bring fruit, e.g. apples{AE1 P AH0 L Z}, pears, etc., to room No. 5."
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("l2asr._runtime.text.abbreviations._PHRASES", {"EG": ("E G", "FOR EXAMPLE"), "ETC": ("ETC",)})
        assert "FRUIT FOR EXAMPLE APPLES PEARS" in ready.align(shared / "inputs/abbreviations/a.flac", text).text


def test_a_lexicon_is_read_from_a_file_or_a_mapping(recogniser, tmp_path):
    (path := tmp_path / "names.txt").write_text("live L AY V\nNguyen /wɪn/\nnguyen(2) N UW0 Y EH1 N\n", "utf-8")
    given = read_given_pronunciations(path)
    assert given == read_given_pronunciations({"live": ["l", "ay", "v"], "Nguyen": ["wɪn", "nuˈjɛn"]})
    assert reference_words(recogniser, [], "They live.", given)[1].pronunciations == [("L", "AY1", "V")]
    assert accepted(recogniser, "Nguyen's hat", "NGUYEN'S", given) == {"W IH N Z", "N UW Y EH N Z"}
    assert accepted(recogniser, "They live{verb}.", "LIVE", given) == {"L IH V"}


def test_faults_name_their_place(recogniser, tmp_path):
    (path := tmp_path / "a.txt").write_text("live L IH1 V\nread R IIY D\n", "utf-8")
    with pytest.raises(UserError, match=r"a\.txt:2: 'IIY'.*as in L IH1 V"):
        read_given_pronunciations(path)
    for value in ("/ʁ/", "", [], None, [1]):
        with pytest.raises(UserError, match=r"lexicon\['a'\]"):
            read_given_pronunciations({"a": value})
    with pytest.raises(UserError, match="one of verb, adjective"):
        reference_words(recogniser, [], "They live{noun}.", {})
    path.write_text("They\nlive{L IHH1 V}.", "utf-8")
    with pytest.raises(UserError, match=r"a\.txt:2: after 'live', 'IHH1'"):
        text_as_typed(path, InputOptions())


def test_inline_pronunciations_survive_files_and_sheets(shared, tmp_path):
    text = "A: They live{/lɪv/} here.\nB: I read{R EH1 D} it.\n"
    (tmp_path / "a.txt").write_text(text, "utf-8")
    assert text_as_typed(tmp_path / "a.txt", InputOptions()) == text
    assert file_or_words("live{/lɪv/}") == "live{/lɪv/}"
    sheet, audio = tmp_path / "class.csv", shared / "inputs/heteronym/a.flac"
    sheet.write_text(f"file,speaker,text\n{audio},ann,They live{{L IH1 V}}\n", "utf-8")
    assert [reading.text for reading in find_readings(sheet, None)] == ["They live{L IH1 V}"]
    sheet.write_text(f"file,speaker,text\n{audio},ann,They live{{L IH1 VV}}\n", "utf-8")
    with pytest.raises(UserError, match=r"class\.csv:2: after 'live', 'VV'"):
        find_readings(sheet, None)


def test_other_alphabets_keep_their_lexicons():
    reduced = model_of([("SOFA", "S OW F AX"), ("HE", "IY"), ("CUP", "K AH P")])
    assert accepted(reduced, "he", "HE") == {"IY"}
    assert accepted(reduced, "sopa{ˈsoʊpə}", "SOPA") == {"S OW P AX"}
    japanese = model_of([("KASA", "k a s a"), ("TSUYU", "ts u y u"), ("IT", "i t o")])
    assert accepted(japanese, "kasa IT", "IT") == {"i t o"}
    assert accepted(japanese, "kasa{ts a s a}", "KASA") == {"ts a s a"}
    with pytest.raises(UserError, match="which this model lacks"):
        accepted(japanese, "kasa", "KASA", {"KASA": [("K", "AA1")]})


def test_a_models_lexicon_keeps_the_words_that_cmudict_lacks():
    model = model_of([("HE", "IY"), ("HE", "HH IY"), ("HEEZES", "HH IY Z")])
    found = reference_words(model, [], "he heezes", {})
    assert [word[2:] for word in found] == [([("HH", "IY1")], False), ([("HH", "IY", "Z")], False)]


@pytest.mark.parametrize(
    ("phones", "ipa", "syllables"),
    [
        ("AH0 B AW1 T", "əˈbaʊt", "ə baʊt"),
        ("S T R EH1 NG K TH S", "stɹɛŋkθs", "stɹɛŋkθs"),
        ("S IH1 NG ER0", "ˈsɪŋɚ", "sɪŋ ɚ"),
        ("EH1 K S T R AH0", "ˈɛkstɹə", "ɛk stɹə"),
        ("AH2 N D ER0 S T AE1 N D", "ˌʌndɚˈstænd", "ʌn dɚ stænd"),
        ("AE1 T L AH0 S", "ˈætləs", "æt ləs"),
        ("K EY1 AA0 S", "ˈkeɪɑs", "keɪ ɑs"),
        ("HH M", "hm", "hm"),
    ],
)
def test_ipa_and_syllables(phones, ipa, syllables):
    phones = phones.split()
    assert word_ipa(phones) == ipa
    assert [word_ipa(phones[part]) for part in syllable_slices(phones)] == syllables.split()


def test_ipa_is_read_as_dictionaries_write_it():
    assert phone_ipa("-") == "" and phone_ipa("ts") == "ts"
    for ipa, phones in {
        "/ˈtiː.tʃɚ/": "T IY1 CH ER0",
        "[ˈwɔːtər]": "W AO1 T ER0",
        "əˈraʊnd": "AH0 R AW1 N D",
        "ˈbʌtn̩": "B AH1 T AH0 N",
        "t͡ʃ e ɪ n dʒ": "CH EY N JH",
        "/'θɜ:rti/": "TH ER1 T IY0",
    }.items():
        assert parse_pronunciation(ipa) == tuple(phones.split())


def test_the_quick_look_up_agrees_with_the_file(monkeypatch):
    monkeypatch.setattr(cmudict._lines, "cache_info", lambda: SimpleNamespace(currsize=0))
    lines = gzip.decompress(cmudict._DICTIONARY.read_bytes()).decode().splitlines()
    for word in ("a", "aalborg", "it", "it's", "directly", "zywicki", "blorft"):
        rows = [line.partition("#")[0].split() for line in lines if line.startswith((f"{word} ", f"{word}("))]
        assert cmudict.stressed_pronunciations(word.upper()) == [tuple(row[1:]) for row in rows]


def test_a_lexicon_may_be_a_sheet_with_other_columns(tmp_path):
    (path := tmp_path / "names.csv").write_text('note,Word,IPA\n"a name, short","Nguyen","/wɪn/",\n,,\n,Jo,JH OW1\n')
    found = read_given_pronunciations(path)
    assert {
        word: [tuple(phone.rstrip("012") for phone in phones) for phones in listed] for word, listed in found.items()
    } == {"NGUYEN": [("W", "IH", "N")], "JO": [("JH", "OW")]}
