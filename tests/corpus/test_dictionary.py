import itertools

import pytest

from l2asr._formats.lexicon import Entry
from l2asr._runtime.text.cmudict import cmudict_entries, cmudict_words, stressed_pronunciations
from l2asr._runtime.text.letter_to_sound import LetterToSound
from l2asr._runtime.text.pronounce import pronounce


@pytest.fixture
def make_dict(command, tmp_path):
    def run(corpus, *settings, ok=True):
        options = [part for setting in settings for part in ("--set", setting)]
        command("local/custom.py", corpus, tmp_path / "c", *options)
        said = command("steps/prepare_dict.py", tmp_path / "c", tmp_path / "dict", *options, ok=ok).stderr
        return said, (tmp_path / "dict/lexicon.txt").read_text(encoding="utf-8").splitlines() if ok else None

    return run


def test_cmudict_serves_and_held_out_words_stay_out(folder_corpus, make_dict, tmp_path):
    (folder_corpus / "03/s2.txt").write_text("zebra")
    said, lexicon = make_dict(folder_corpus)
    assert lexicon[:3] == ["<UNK> SPN", "COLD K OW L D", "I'D AY D"]
    assert not any(line.startswith("ZEBRA") for line in lexicon)
    assert "test: 1 of 13 words (7.7%) are out of vocabulary" in said
    (tmp_path / "words").write_text("Hotel\n")
    (tmp_path / "more").write_text("A taxi, xqzzy.\n")
    files = f"lexicon.words_file={tmp_path}/words", f"lm.extra_text_file={tmp_path}/more"
    _, lexicon = make_dict(folder_corpus, "lm.condition=prompts", "lexicon.reduced_vowels=yes", *files)
    assert {"ZEBRA Z IY B R AX", "HOTEL HH OW T EH L", "TAXI T AE K S IY"} <= set(lexicon)
    assert not any(line.startswith("XQZZY") for line in lexicon)


def test_a_lexicon_in_cmudicts_conventions_is_completed(folder_corpus, make_dict, tmp_path):
    text = ";;; mine\n!SIL sil\n<unk> spn\nthe  DH AH0\nthe(2)  DH AH1\nzoo  Z UW1\n'the  Z IY1\n"
    (folder_corpus / "lexicon.txt").write_text(text, encoding="utf-16")
    (tmp_path / "mended").write_text("cold K OW1 L\n")
    _, lexicon = make_dict(folder_corpus, f"lexicon.corrections_file={tmp_path}/mended")
    chosen = [line for line in lexicon if line.split()[0] in ("THE", "ZOO", "COLD", "SIL")]
    assert chosen == ["COLD K OW L", "THE DH AH", "ZOO Z UW"]
    assert "STATION S T EY SH AH N\n" in (tmp_path / "dict/missing_words.txt").read_text()
    assert (tmp_path / "dict/silence_phones.txt").read_text() == "SIL\nSPN\n"


def test_another_language_keeps_its_phones_and_gets_guesses(folder_corpus, make_dict, tmp_path):
    sounds = {"ma": "m a1", "ño": "ɲ o2", "xi": "ʃ i3"}
    pairs = [pair for pair in itertools.product(sounds, repeat=2) if pair != ("xi", "ma")]
    lines = [f"{a}{b} 0.5 {sounds[a]} {sounds[b]}\n" for a, b in pairs]
    for path in folder_corpus.rglob("*.txt"):
        path.write_text("Maño, xima 3", encoding="utf-8")
    (folder_corpus / "01/s0.txt").write_text("東京", encoding="utf-8")
    (folder_corpus / "lexicon.txt").write_text("".join(lines), encoding="utf-8")
    make_dict(folder_corpus)
    assert (tmp_path / "dict/missing_words.txt").read_text(encoding="utf-8").splitlines() == [
        "XIMA ʃ i3 m a1",
        ";;; 3 has no pronunciation",
        ";;; 東京 has no pronunciation",
    ]
    assert "MAÑO 0.5 m a1 ɲ o2\n" in (tmp_path / "dict/lexiconp.txt").read_text(encoding="utf-8")


def test_another_language_needs_a_lexicon(folder_corpus, make_dict):
    for path in folder_corpus.rglob("*.txt"):
        path.write_text("其中 有 两个", encoding="utf-8")
    assert "lexicon.txt" in make_dict(folder_corpus, ok=False)[0]


def test_pronounce_keeps_to_the_known_phones():
    known = [Entry("CAT", ("K", "AE", "T")), Entry("BUS", ("B", "AH", "S"))]
    entries = {entry.word: entry.phones for entry in pronounce(["CAT", "TABS", "CUT", "東"], known)}
    assert entries.keys() == {"CAT", "TABS", "CUT"}
    assert entries["CUT"] == ("K", "AH", "T")
    assert set(entries["TABS"]) <= {"K", "AE", "T", "B", "AH", "S"}


def test_letter_to_sound_generalises():
    entries = cmudict_entries()
    model = LetterToSound(entries[::10])
    seen = {entry.word for entry in entries[::10]}
    held_out = [entry for entry in entries[5::600] if entry.word not in seen]
    assert sum(model.pronounce(entry.word) == entry.phones for entry in held_out) > 0.45 * len(held_out)
    assert model.pronounce("BLÁTTING") == ("B", "L", "AE", "T", "IH", "NG")


def test_a_slip_in_an_arpabet_lexicon_is_reported(folder_corpus, command):
    vowels = ["AA", "AE", "AH", "AO", "EH", "ER", "IH", "IY", "UWW"]
    (folder_corpus / "lexicon.txt").write_text("".join(f"B{vowel} B {vowel}1\n" for vowel in vowels))
    report = command("l2asr", "validate", folder_corpus, "--every-word").stdout
    assert "lexicon.txt:9: the phone UWW1 is not in ARPAbet" in report
    assert "It will be said K OW L D" in report


def test_cmudict_has_its_stress_marks_and_further_pronunciations():
    assert [" ".join(phones) for phones in stressed_pronunciations("OBJECT")] == [
        "AA1 B JH EH0 K T",
        "AH0 B JH EH1 K T",
    ]
    assert stressed_pronunciations("AALBORG")[0] == ("AO1", "L", "B", "AO0", "R", "G")  # its line ends in a comment
    assert stressed_pronunciations("BLORFT") == [] and len(cmudict_words()) > 120_000
