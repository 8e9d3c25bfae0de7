import json

import numpy as np
import pytest
import soundfile

import l2asr
from l2asr._formats.lexicon import read_lexicon
from l2asr._formats.tables import read_table


def mean_gop(transcript):
    return np.mean([phone.gop for word in transcript.words for phone in word.phones])


def test_the_command_gives_phones_that_fill_their_words(command, format1, said):
    done = command("l2asr", "align", "--model", format1 / "model", format1 / "speech.wav", format1 / "speech.txt")
    words = json.loads(done.stdout)["words"]
    assert [word["word"] for word in words] == said.split()
    for word in words:
        starts, ends = ([phone[edge] for phone in word["phones"]] for edge in ("start", "end"))
        assert [*starts, word["end"]] == [word["start"], *ends]
        assert all(phone["gop"] <= 0 and phone["end"] - phone["start"] > 0.025 for phone in word["phones"])


def test_times_follow_the_sound(tiny, format1, said):
    samples, rate = soundfile.read(format1 / "speech.wav")
    plain = tiny.align(samples, said, sample_rate=rate)
    later = tiny.align(np.concatenate([samples[: rate // 10]] * 3 + [samples]), said, sample_rate=rate)
    assert np.allclose([word.end + 0.3 for word in plain.words], [word.end for word in later.words], atol=0.04)


def test_new_words_are_pronounced_and_wrong_ones_score_lower(tiny, format1, said):
    wrong = tiny.align(format1 / "speech.wav", "Nine, 2 kites!")
    assert wrong.text == "NINE TWO KITES"
    assert [phone.phone for phone in wrong.words[2].phones] == ["K", "AY", "T", "S"]
    assert mean_gop(wrong) < mean_gop(tiny.align(format1 / "speech.wav", said)) - 1


def test_text_that_cannot_be_aligned(tiny, format1, said):
    for text, message in [("...", "no word"), (f"{said} " * 30, "cannot be fitted")]:
        with pytest.raises(l2asr.UserError, match=message):
            tiny.align(format1 / "speech.wav", text)
    with pytest.raises(l2asr.UserError, match="silent"):
        tiny.align(np.zeros(16000), said, sample_rate=16000)


@pytest.mark.parametrize("system", ["set25", "multi"])
def test_a_reduced_set_reports_canonical_phones(demo, saved, system):
    (name, text), *_ = read_table(demo / "data/dev/text").items()
    known = {entry[:2] for entry in read_lexicon(demo / "data/local/dict/lexicon.txt")}
    new = ("THRILLS", ("TH", "R", "IH", "L", "Z"))
    assert new not in known
    aligned = l2asr.Model(saved(system)).align(read_table(demo / "data/dev/wav.scp")[name], f"{text} thrills")
    assert {(word.word, tuple(phone.phone for phone in word.phones)) for word in aligned.words} <= {*known, new}
    phones = [phone for word in aligned.words for phone in word.phones]
    assert all(phone.phone in phone.unit.split("+") for phone in phones)
    assert any(phone.phone != phone.unit for phone in phones)
