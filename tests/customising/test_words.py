"""Adding words and text to a model, with no training."""

import io
from pathlib import Path

import numpy as np
import pytest
import soundfile

import l2asr
from l2asr._formats.arpa import END, START
from l2asr._formats.lexicon import Entry
from l2asr._recipe.customising.name_sounds import name_sounds
from l2asr._recipe.customising.vocabulary import NewWords, with_new_words
from l2asr._recipe.customising.word_list import read_word_list
from l2asr._runtime.diagnosis.phones import PHONES
from l2asr._runtime.model.storage import load_bundle, save_bundle
from l2asr._tutor.voice import spoken

FORMAT1 = Path(__file__).parents[1] / "model/format1"


def listed(path):
    return [(each.word, " ".join(each.phones)) for each in read_word_list(path, "auto", PHONES[1:], english=True)]


@pytest.mark.parametrize(
    ("name", "phones"),
    [
        ("XIAOYUN", "SH AW Y UW N"),
        ("ZHANG", "JH AA NG"),
        ("SHIYAN", "SH ER Y EH N, SH IY Y AA N"),
        ("XI'AN", "SH IY AA N"),
        ("KEISUKE", "K EY S UW K AH, K EY S UW K EH"),
        ("RYOTTA", "R Y OW T AA"),
        ("SEOJUN", "S AH JH UW N"),
        ("王", ""),
    ],
)
def test_names_by_hand(name, phones):
    assert ", ".join(map(" ".join, name_sounds(name))) == phones


def test_a_line_is_a_name_or_a_word_with_its_phones(tmp_path):
    lines = ["# class 3", "Li Wei", "Tanaka, Yui", "Nguyen W IH1 N", "Siobhan\t/ʃɪˈvɔn/", "Sean ʃɔn", "", "John F K"]
    (path := tmp_path / "names.txt").write_text("\r\n".join(lines), encoding="utf-16")
    assert listed(path) == [
        *((word, "") for word in ("LI", "WEI", "TANAKA", "YUI")),
        *(("NGUYEN", "W IH N"), ("SIOBHAN", "SH IH V AO N"), ("SEAN", "SH AO N")),
        *((word, "") for word in ("JOHN", "F", "K")),
    ]


def test_a_sheet_may_have_a_header_and_other_columns(tmp_path):
    (path := tmp_path / "class.csv").write_text("id;Name;Pronunciation\n1;Xiaoyun;\n2;Nguyen;W IH1 N\n")
    assert listed(path) == [("XIAOYUN", ""), ("NGUYEN", "W IH N")]
    path.write_text("Xiaoyun\nNguyen,W IH1 N\n")
    assert listed(path) == [("XIAOYUN", ""), ("NGUYEN", "W IH N")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Ann\nXiaoyun SH AW Y UU N", "list.txt:2: 'UU' .* is not one of CMUdict's phones"),
        ("Li Wei /li weɪ/", "list.txt:1: 'Li Wei' has a pronunciation, but is read as 2 words"),
        ("# nothing\n", "list.txt: the list has no word"),
    ],
)
def test_a_faulty_list_is_named_with_its_line(tmp_path, text, message):
    (path := tmp_path / "list.txt").write_text(text, encoding="utf-8")
    with pytest.raises(l2asr.UserError, match=message):
        listed(path)


def test_an_earlier_releases_gmm_takes_words_and_text_and_its_language_model_still_sums_to_one(tmp_path):
    start, said = load_bundle(FORMAT1 / "model"), (FORMAT1 / "speech.txt").read_text().split()
    phones = start.lang.value.entries_of[said[0]][0].phones
    new = NewWords([Entry("NEWWORD", phones * 2)], ["NEWWORD"], [[*said[:2], "NEWWORD"]] * 3, [0, 1, 2])
    save_bundle(with_new_words(start, new, tmp_path / "parts"), tmp_path / "model")
    lm = load_bundle(tmp_path / "model").lm.value
    for history in ([], [START], said[1:2], ["NEWWORD"]):
        assert sum(10 ** lm.log10_probability(history, word) for word in [*lm.vocabulary, END]) == pytest.approx(
            1, 1e-3
        )
    assert lm.log10_probability(said[1:2], "NEWWORD") > np.log10(0.3)
    before, after = (l2asr.Model(folder / "model") for folder in (FORMAT1, tmp_path))
    assert (
        after.transcribe(FORMAT1 / "speech.wav").text.split()[3:]
        == before.transcribe(FORMAT1 / "speech.wav").text.split()[3:]
    )


def test_the_ready_model_learns_a_name_from_a_list_and_hears_other_words_as_before(command, tmp_path):
    """The speech is synthetic."""
    (tmp_path / "names.txt").write_text("Xiaoyun\nKeisuke\nZorblex\n")
    done = command("l2asr", "adapt", "--words", tmp_path / "names.txt", "--out", tmp_path / "model")
    assert "XIAOYUN  SH AW Y UW N" in done.stdout and "XIAOYUN  Z AY" in done.stdout, (
        "as pinyin, and as the voice reads it"
    )
    assert sorted(path.name for path in tmp_path.iterdir()) == ["model", "names.txt"]
    before, after = l2asr.Model(), l2asr.Model(tmp_path / "model")
    for text, name in (("this is Keisuke", "KEISUKE"), ("I met zorblex today", "ZORBLEX"), ("show you in", "")):
        samples, rate = soundfile.read(io.BytesIO(spoken(text)))
        old, new = (model.transcribe(samples, sample_rate=rate).text for model in (before, after))
        assert (name in new.split() and name not in old) if name else new == old
    assert after.assess(samples, "show you in", sample_rate=rate) == before.assess(
        samples, "show you in", sample_rate=rate
    )


def test_what_cannot_be_done_is_refused_before_any_work(command, tmp_path):
    (names := tmp_path / "names.txt").write_text("Ann\n王小云\n", encoding="utf-8")
    out = ["--out", tmp_path / "model"]
    for arguments, message in (
        (out, "there is nothing to adapt to"),
        ([tmp_path / "absent", *out], "absent does not exist"),
        (["--words", names, *out], "names.txt:2: no pronunciation can be guessed for"),
        ([tmp_path, "--model", FORMAT1 / "model", *out], "cannot learn from speech"),
        ([tmp_path, "--out", tmp_path], "this exists, and `l2asr adapt` did not write it"),
    ):
        assert message in command("l2asr", "adapt", *arguments, ok=False).stderr
    assert list(tmp_path.iterdir()) == [names]
