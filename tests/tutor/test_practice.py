"""The drill and the voice. The learner is a synthetic voice: this shows only that the code works."""

import contextlib
import io
import itertools
import random
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile
from fastapi import FastAPI
from fastapi.testclient import TestClient
from rapidfuzz.distance import Levenshtein

import l2asr._tutor
from l2asr._formats.audio import Sound
from l2asr._runtime.diagnosis.phones import is_vowel, plain
from l2asr._runtime.inputs.lesson import read_lessons
from l2asr._runtime.text.cmudict import stressed_pronunciations
from l2asr._runtime.text.offensive import OFFENSIVE_WORDS
from l2asr._runtime.text.right_pronunciations import right_pronunciations
from l2asr._tutor import practice_routes
from l2asr._tutor.forms import accepted_forms
from l2asr._tutor.minimal_pairs import all_pairs, pairs_for
from l2asr._tutor.voice import Repertoire, as_read, spoken

USUAL_HABITS = {
    "Japanese": "R>L L>R V>B TH>S DH>Z S>SH F>HH HH>F IH>IY AE>AA AH>AA ER>AA OW>AO Z>JH R>- Y>- ->vowel",
    "Mandarin": "V>W V>F TH>S DH>D L>N N>L N>NG NG>N Z>S L>- T>- D>- K>- EH>AE EY>EH UH>UW AW>AA ->vowel",
    "Korean": "F>P P>F V>B Z>JH R>L TH>T AE>EH IY>IH B>P D>T G>K AH>AO ->vowel",
    "Spanish": "B>V V>B Y>JH JH>Y SH>CH CH>SH Z>S DH>D M>N IH>IY AH>AA S>- Z>- D>- HH>- ->vowel",
}


class Desk:
    """Works in this process, for a tutor with no scorer."""

    @contextlib.asynccontextmanager
    async def recording(self, request):
        samples, rate = soundfile.read(io.BytesIO(await request.body()), dtype="int16")
        yield Sound(np.pad(samples.astype(np.float32), rate // 4), rate, False)

    async def work(self, function, task):
        return function(SimpleNamespace(scoring=None), task)


@pytest.fixture(scope="module")
def prompts():
    return read_lessons([Path(l2asr._tutor.__file__).with_name("lessons")], "utf-8", True)


@pytest.fixture(scope="module")
def client(prompts):
    app = FastAPI()
    app.include_router(practice_routes.router(Desk(), prompts))
    return TestClient(app)


def phones_of(word):
    return [plain(phone) for phone in right_pronunciations(word.upper())[0]]


def contrasts(word, other):
    """For each two of CMUdict's pronunciations that are one edit apart: the phones that differ."""
    for marked in itertools.product(stressed_pronunciations(word.upper()), stressed_pronunciations(other.upper())):
        due, said = ([plain(phone) for phone in phones] for phones in marked)
        assert due != said, (word, other)
        edit, *more = Levenshtein.editops(due, said)
        if not more and edit.tag == "insert":
            yield "-", "vowel" if is_vowel(said[edit.dest_pos]) else said[edit.dest_pos]
        elif not more:
            yield due[edit.src_pos], "-" if edit.tag == "delete" else said[edit.dest_pos]


def test_pairs_differ_in_just_their_sound():
    for pair in all_pairs().values():
        assert (pair.due, pair.rival) in list(contrasts(pair.say, pair.other)), pair


def test_no_drilled_or_usual_confusion_makes_an_oath():
    oaths = {tuple(phones_of(word)) for word in OFFENSIVE_WORDS if right_pronunciations(word.upper())}
    usual = {tuple(habit.split(">")) for habits in USUAL_HABITS.values() for habit in habits.split()}
    made = set()
    for pair in all_pairs().values():
        phones = phones_of(pair.say)
        for due, heard in {("", ""), (pair.due, pair.rival), (pair.rival, pair.due), *usual}:
            for at in (at for at, phone in enumerate(phones) if phone == due or not due):
                said = [*phones[:at], heard or phones[at], *phones[at + 1 :]]
                made |= {pair.say} if tuple(phone for phone in said if phone != "-") in oaths else set()
    assert not made


@pytest.mark.parametrize("language", USUAL_HABITS)
def test_usual_habits_have_pairs_of_their_own(language):
    for habit in USUAL_HABITS[language].split():
        assert [pair.habit for pair in pairs_for([habit])[:2]] == [habit] * 2


def test_drill_follows_the_learners_habits(client):
    def drill(*habits):
        return client.get("/api/drill", params={"habit": habits}).json()["pairs"]

    assert drill() == drill("", "x>y", "R>", ">", "AH0>OW", "->K K") == []
    pairs = drill("V>F", "nonsense", "R>L", "R>L")
    assert [pair["sound"][:3] for pair in pairs] == ["/r/"] * 3 + ["/v/"] * 3
    assert (pairs[0]["say"], pairs[0]["other"], pairs[0]["sound"]) == ("right", "light", "/r/ as in “red”")
    assert {pair["sound"][:3] for pair in drill("TH>F")} == {"/θ/"}  # the model cannot tell those two apart
    assert drill("TH>S")[0]["say"] == "I think"
    assert all(pair.sound and pair.tip for pair in all_pairs().values())


def as_wav(samples):
    soundfile.write(buffer := io.BytesIO(), samples, 16000, format="WAV")
    return buffer.getvalue()


def test_judging(client):
    def outcome(pair, recording):
        return client.post(f"/api/drill/{pair}", content=recording).json()["outcome"]

    assert outcome("right-light", spoken("right")) == outcome("light-right", spoken("light")) == "right"
    assert outcome("right-light", spoken("light")) == "other"
    assert outcome("think-sink", spoken("I think")) == outcome("path-pass", spoken("path")) == "right"
    for text in ("table", "white", "right now, please"):
        assert outcome("right-light", spoken(text)) in ("unsure", "not_heard"), text
    noise = np.random.default_rng(0).normal(0, 0.1, 16000) * np.hanning(16000)
    assert outcome("sea-seat", as_wav(noise)) == outcome("sea-seat", as_wav(np.zeros(16000))) == "not_heard"
    assert client.post("/api/drill/right-wrong", content=spoken("right")).status_code == 404


READINGS = {
    "It's $12.50, OK?": "It's twelve dollars and fifty cents, OK?",
    "¥1,500, please.": "One thousand five hundred yen, please.",
    "I'm in Room 205. 205 people came.": "I'm in Room two oh five. Two hundred five people came.",
    "At 7:30 p.m. on May 3, or 7 a.m.": "At seven thirty PM on May third, or seven AM.",
    "Is it 20% off?": "Is it twenty percent off?",
    "I have a $20 bill.": "I have a twenty dollar bill.",
    "It is $80/night.": "It is eighty dollars per night.",
    "on 3 May": "on the third of May",
    "by 2024-05-03": "by May third, twenty twenty four",
    "Call (03) 1234-5678.": "Call zero three, one two three four, five six seven eight.",
    "about 100-1000 yen": "about one hundred to one thousand yen",
    "Gate 12B, B&B, etc.": "Gate twelve B, B and B, etc.",
}


def test_amounts_are_read_in_words():
    assert {text: as_read(text) for text in READINGS} == READINGS
    assert spoken("Room 205") == spoken("Room two oh five")


def test_reading_leaves_no_digit_and_loses_no_word():
    chance, pieces = random.Random(0), [*"0123456789" * 2, *"$¥%:.,-/() +", " Room ", " café "]
    for _ in range(100):
        text = "".join(chance.choices(pieces, k=chance.randint(0, 9)))
        read = as_read(text)
        assert not any(map(str.isdigit, read)), text
        assert [read.count(word) for word in ("Room", "café")] == [text.count(word) for word in ("Room", "café")], text


def test_voice_says_what_replies_show_and_no_more(client, prompts):
    repertoire = Repertoire(prompts)
    for prompt in prompts:
        assert as_read(prompt.question) in repertoire
        for form in accepted_forms(prompt, True)[::17]:
            assert all(text in repertoire for text in (form.text, as_read(form.text), *form.words)), form
    assert all(pair.with_lead(pair.say) in repertoire for pair in all_pairs().values())
    assert client.get("/api/voice", params={"text": "giraffe"}).content[:4] == b"RIFF"
    for text in ("", "?!", "The giraffe escaped.", "room [giraffe]", "room " * 100, "9" * 100, "ass", "xqzt", "\0"):
        assert client.get("/api/voice", params={"text": text}).status_code == 404, text
