"""Offensive words are hidden on request, wherever a recognised word is shown."""

import json
import random
import re

import pytest

from l2asr._commands import assess, transcribe
from l2asr._runtime.inputs.readings import Reading
from l2asr._runtime.inputs.sources import single_source
from l2asr._runtime.results.assessment_output import OutputForm, output_text
from l2asr._runtime.text import offensive
from l2asr._runtime.text.offensive import is_offensive, masked, masked_words
from l2asr._tutor.voice import spoken


@pytest.mark.parametrize(
    "text, expected",
    [
        ("I SEE A SHIT", "I SEE A S***"),
        ("Bullshit, he's fuckin' late!", "B*******, he's f*****' late!"),
        ("the bitch's half-assed plan", "the b****'s half-a**** plan"),
        ("Moby Dick is no dick.", "Moby Dick is no d***."),
        ("pussy catfish", "p**** catfish"),
        ("我说shit了", "我说s***了"),
    ],
)
def test_a_masked_word_keeps_its_first_letter_and_its_length(text, expected):
    assert masked(text) == expected


def test_ordinary_words_and_names_are_left():
    text = (
        "Scunthorpe Essex Dickens Matsushita Hancock Arsenal assess class passes cocktail peacock title analysis grape "
        "therapist Japan spice raccoon document who're he'll sheet beach six ship cock-a-doodle-doo cum laude assé"
    )
    assert masked(text) == text and not any(map(is_offensive, ["", "sextet", "Dickinson's"]))
    assert all(map(is_offensive, ["SHIT", "Fucker's", "sex."]))


def test_words_are_masked_as_their_text_is_and_nothing_else_changes():
    rng, words = random.Random(0), ["moby", "Dick", "SHIT", "pussy", "cat", "é", "it's", "İ", "ass", "class"]
    for _ in range(300):
        chosen = rng.choices(words, k=rng.randrange(6))
        text = "".join(word + rng.choice([" ", ", ", ". "]) for word in chosen)
        assert re.sub("[,.]", "", masked(text)).split() == masked_words(chosen)
        assert all(new in (old, "*") for old, new in zip(text, masked(text), strict=True))


@pytest.mark.parametrize("options", ["--nbest 5", "--confidence", "--format json", "--format ctm", "--format textgrid"])
def test_every_format_of_transcribe_differs_only_by_the_mask(options, tiny, format1, monkeypatch, printed):
    monkeypatch.setattr(offensive, "OFFENSIVE_WORDS", {"wine"})  # the small model knows no oath
    arguments = tiny, format1 / "speech.wav", *options.split()
    plain = printed(transcribe, *arguments)
    assert "WINE" in plain and printed(transcribe, *arguments, "--mask") == plain.replace("WINE", "W***")


@pytest.fixture(scope="module")
def oath(tmp_path_factory):
    """Synthetic speech, which shows only that the code works."""
    path = tmp_path_factory.mktemp("oath") / "pupil.wav"
    path.write_bytes(spoken("I lost my fucking ticket."))
    return path


def test_an_unscripted_assessment_spells_the_word_in_no_format_and_keeps_its_scores(ready, oath):
    plain, hidden = (ready.assess(oath, unscripted=True, mask=mask) for mask in (False, True))
    assert (plain.text, hidden.text) == ("I LOST MY FUCKING TICKET", "I LOST MY F****** TICKET")
    assert hidden.total == plain.total and hidden.words[3].score == plain.words[3].score
    assert hidden.words[:3] == plain.words[:3] and not hidden.words[3].phones
    forms = [OutputForm(name) for name in ("table", "json", "textgrid", "html")]
    for form in forms + [OutputForm("csv", level) for level in ("recording", "word", "phone")]:
        shown, masked_output = (
            re.sub('base64,[^"]*', "", output_text([(each, Reading(single_source(oath, None), ""))], form))
            for each in (plain, hidden)
        )
        assert "FUCKING" in shown and not re.search("FUCK|fʌk|f&#652;k|\\bNG\\b", masked_output), form


def test_extra_words_are_masked_but_the_users_own_text_is_not(ready, oath, printed):
    assert ready.assess(oath, "I lost my fucking ticket.", mask=True).words[3].word == "FUCKING"
    (assessment,) = json.loads(printed(assess, ready, oath, "I lost my ticket.", "--mask", "--format", "json"))
    assert [extra["word"] for extra in assessment["extra_words"]] == ["F******"]


def test_transcribe_all_takes_both_options(tiny, format1, monkeypatch):
    monkeypatch.setattr(offensive, "OFFENSIVE_WORDS", {"wine"})
    (transcript,) = tiny.transcribe_all(format1 / "speech.wav", punctuate=True, mask=True)
    assert transcript.text == transcript.nbest[0].text == "We need sour w***." and transcript.words[-1].word == "w***"
