"""Ordinary case and punctuation, by the pretrained decoder and by rules."""

import random
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

from l2asr._commands import transcribe
from l2asr._runtime.model.punctuate import punctuated
from l2asr._runtime.results.transcript import Alternative, Transcript, Word, marks_after_words
from l2asr._runtime.text.normalise import normalise
from l2asr._runtime.text.punctuation import Written
from l2asr._tutor.voice import spoken


def transcript_of(said, *others):
    """A `|` stands for a pause of a second."""
    words = [Word(word, at, at + 1) for at, word in enumerate(said.split()) if word != "|"]
    text = " ".join(word.word for word in words)
    return Transcript(
        "id", "speaker", 99, text, tuple(words), tuple(Alternative(each, 0.1) for each in (text, *others))
    )


def stand_in(ready, english=True, decoder=None):
    """A recogniser with the ready model's language model, or for another language one that favours nothing."""
    lm = ready._recogniser.bundle.lm if english else SimpleNamespace(value=SimpleNamespace(cost=len))
    second_pass = decoder and SimpleNamespace(lists=SimpleNamespace(decoder=SimpleNamespace(punctuate=decoder)))
    bundle = SimpleNamespace(lm=lm, second_pass=second_pass)
    return SimpleNamespace(bundle=bundle, canonical=SimpleNamespace(english=english))


@pytest.mark.parametrize(
    "said, expected",
    [
        ("", ""),
        ("ON MONDAY I'M IN ROOM B", "On Monday I'm in room B."),
        ("I LOST MY TICKET | WHERE IS THE STATION", "I lost my ticket. Where is the station?"),
        ("I WANT TO | BUY A | UM | TICKET", "I want to buy a um ticket."),
        ("SHE WAS | LOOKING | FOR YOU", "She was looking for you."),
        ("EXCUSE ME WHAT'S THE TIME", "Excuse me what's the time?"),
        ("IT IS COLD ISN'T IT", "It is cold isn't it?"),
        ("DO YOU SMOKE", "Do you smoke?"),
        ("DO IT NOW", "Do it now."),
        ("WHAT A DAY", "What a day."),
        ("WHEN I CAME HE LEFT", "When I came he left."),
        ("<UNK> TOO", "<UNK> too."),
    ],
)
def test_the_rules(ready, said, expected):
    assert punctuated(stand_in(ready), transcript_of(said), [], []).text == expected


@pytest.mark.parametrize(
    "said, expected",
    [("WAS IST DAS | ÜBER I", "Was ist das. Über i."), ("你 好 | 谢谢", "你好。谢谢。"), ("ΟΔΟΣ", "Οδος.")],
)
def test_other_languages_get_no_english_rules(ready, said, expected):
    assert punctuated(stand_in(ready, english=False), transcript_of(said), [], []).text == expected


def test_a_piece_that_ends_at_a_hesitation_ends_no_sentence(ready):
    def decoder(_, words):
        return [Written(word.lower(), "." * (word == words[-1])) for word in words]

    said = "CAN YOU | HELP ME | THANK YOU"
    sentences = [tuple(part.split()) for part in said.split("|")] + [()]
    pieces = [SimpleNamespace(untuned_frames=None)] * 4
    written = punctuated(stand_in(ready, decoder=decoder), transcript_of(said), pieces, sentences)
    assert written.text == "Can you help me? Thank you."


def test_the_words_of_every_hypothesis_stay_the_same(ready):
    rng, vocabulary = random.Random(0), ["I", "A", "WHAT", "IS", "IT", "IT'S", "THANK", "YOU", "TV", "MONDAY"]
    for _ in range(200):
        others = [" ".join(rng.choices(vocabulary, k=rng.randrange(6))) for _ in range(3)]
        plain = transcript_of(" ".join(rng.choices([*vocabulary, "|", "|"], k=rng.randrange(9))), *others)
        written = punctuated(stand_in(ready), plain, [], [])
        assert [normalise(each.text) for each in written.nbest] == [each.text.split() for each in plain.nbest]
        assert [replace(word, word=word.word.upper()) for word in written.words] == list(plain.words)
        marks = marks_after_words(written)
        assert "".join(word.word + mark for word, mark in zip(written.words, marks, strict=True)) == written.text
        assert written.nbest[0].text == written.text and all(each.text[-1:] in ".?" for each in written.nbest)


def test_the_decoder_finds_names_commas_and_questions(ready):
    """On synthetic speech, which shows only that the code works."""
    text = "Yes, I met Mr Smith in Boston. Do you know him?"
    transcript = ready.transcribe(spoken(text), punctuate=True)
    assert transcript.text.replace("Mister", "Mr") == text  # the model learned from texts with both spellings
    assert [word.word for word in transcript.words[:2]] == ["Yes", "I"]
    assert ready.transcribe(np.zeros(16000), sample_rate=16000, punctuate=True).text == ""


def test_confidences_stand_before_the_marks(tiny, format1, printed):
    arguments = tiny, format1 / "speech.wav", "--punctuate", "--confidence"
    assert printed(transcribe, *arguments) == "We(1.00) need(1.00) sour(1.00) wine(1.00).\n"


@pytest.mark.thorough
def test_a_long_recording_of_a_learner_keeps_its_words_and_times(ready, shared):
    paths = sorted((shared / "corpora/L2-ARCTIC/YKWK/wav").iterdir())[:10]
    parts = [soundfile.read(path) for path in paths]
    rate = parts[0][1]
    samples = np.concatenate([np.pad(part, (0, rate)) for part, _ in parts])
    plain, written = (ready.transcribe(samples, sample_rate=rate, punctuate=flag) for flag in (False, True))
    assert [replace(word, word=word.word.upper()) for word in written.words] == list(plain.words)
    stops = [word for word, mark in zip(written.words, written.text.split(), strict=True) if mark[-1] in ".?!"]
    ends = np.cumsum([len(part) / rate + 1 for part, _ in parts])
    assert plain.duration > 30 and len(stops) <= len(parts) + 4  # four of the prompts have a comma between clauses
    assert all([word for word in written.words if word.end < end - 0.5][-1] in stops for end in ends)
