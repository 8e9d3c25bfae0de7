"""Which sentences count as a lesson's expressions, and what the learner is told. The cases are model-labelled."""

import random
from pathlib import Path

import pytest

from l2asr._paths import LESSONS
from l2asr._runtime.decoding.sentences import word_errors
from l2asr._runtime.inputs.lesson import Expression, Prompt, read_lessons
from l2asr._runtime.text.normalise import normalise
from l2asr._tutor.advice import rejected_advice
from l2asr._tutor.feedback import feedback, marked_words
from l2asr._tutor.forms import accepted_forms, equivalent_form, wordings_of


def words(text):
    return tuple(normalise(text))


def asking(question, *answers):
    """An answer is a right one's text, or a text with its grade and comment."""
    rows = [(answer, 5, "") if isinstance(answer, str) else answer for answer in answers]
    expressions = [Expression(text, words(text), grade, comment) for text, grade, comment in rows]
    return Prompt("S", question, {}, Path("l.csv"), 2, expressions)


def reply(prompt, heard, rival=""):
    return feedback(prompt, accepted_forms(prompt, True), words(heard), words(rival))


def faults(found):
    return [(mark["said"], mark["due"]) for mark in found["marks"] if mark["kind"] != "right"]


@pytest.fixture(scope="module")
def built_in():
    return read_lessons(list(LESSONS), "auto", english=True)


@pytest.mark.parametrize(
    ("question", "stored", "good", "bad"),
    [
        ("Q", "I'd like tea.", "I would like tea|well hello I'd like tea please thank you", "I had like tea"),
        ("Q", "I'd never seen it.", "I had never seen it", "I would never seen it"),
        ("Q", "He's bought a car.", "he has bought a car", "he is bought a car"),
        ("Q", "It's broken.", "it is broken", "it has broken"),
        ("Q", "Tom's very old car is here.", "Tom's very old car's here", "Tom is very old car is here"),
        ("Q", "My name is Ken.", "my name's Ken", ""),
        ("Q", "He has a car.", "", "he's a car"),
        ("Q", "I can't swim.", "I cannot swim|I can not swim", "I can swim|yes I can't swim"),
        ("Q", "It does not work.", "it doesn't work", "it don't work"),
        ("Q", "It is not mine.", "it's not mine|it isn't mine", "it isn't not mine"),
        ("Q", "Don't you like it?", "", "do not you like it"),
        ("Q", "I know where it is.", "", "I know where it's"),
        ("Are you Ken?", "Yes, I am.", "I am|yeah I am", "yes I'm|no I am|yes"),
        ("Do you like fish?", "I don't like fish.", "no I do not like fish", "yes I don't like fish"),
        ("Do you like fish?", "I hate fish.", "", "yes I hate fish"),
        ("Do you like fish?", "I like fish.", "yes I like fish", "no I like fish"),
        ("Tea or coffee? Would you like tea or coffee?", "Tea, please.", "tea|tea thanks", "please|yes tea"),
        ("More?", "No, thank you.", "no thanks", "thank you|no please|yes thank you"),
        ("Q", "Hello, Tom.", "hi Tom", "Tom"),
        ("Q", "Please call a taxi.", "call a taxi please|excuse me call a taxi", ""),
        ("Q", "Could you help me?", "could you please help me|can you help me", ""),
        (
            "How much?",
            "$12.50",
            "twelve dollars and fifty cents|twelve dollars fifty|twelve fifty",
            "twelve dollar fifty|twelve point five zero dollars|twelve dollars and fifteen cents",
        ),
        ("How much?", "Twelve dollars and fifty cents.", "twelve fifty|twelve dollars fifty cents", "twelve dollars"),
        ("How much?", "¥1,500", "fifteen hundred yen|a thousand five hundred yen", "one five zero zero yen"),
        ("How much?", "$1.20", "a dollar twenty|one twenty", "one dollars twenty"),
        ("How many?", "205 people.", "two hundred and five people", "two oh five people"),
        ("Where?", "Room 205.", "room two oh five|room two zero five|room two hundred and five", "room twenty five"),
        ("Where?", "Room two oh five.", "room two hundred five", ""),
        ("Your number?", "090-1223-4567", "oh nine zero one double two three four five six seven", ""),
        ("Your number?", "It's 555 0123.", "it is five five five oh one two three", ""),
        ("When?", "At 7:30.", "at half past seven|at seven thirty", "at seven to thirty|at half past eight"),
        ("When?", "At a quarter to one.", "at twelve forty five|at quarter to one", "at one forty five"),
        ("When?", "At 19:10.", "at ten past seven|at seven ten pm|at seven ten in the evening", "at seven ten a m"),
        ("When?", "At 7 a.m.", "at seven o'clock in the morning|at seven am", "at seven in the evening"),
        ("When?", "At noon.", "at twelve o'clock|at twelve p m", "at midnight"),
        ("When?", "From ten to five.", "", "from four fifty"),
        ("When?", "On May 3.", "on the third of May|on May the third", "on the third May"),
        ("When?", "On the first of June, 2021.", "on June first two thousand and twenty one", ""),
        ("When?", "In 1999.", "in nineteen ninety nine", "in one nine nine nine"),
    ],
)
def test_good_forms_are_right_and_bad_ones_are_not(question, stored, good, bad):
    prompt = asking(question, stored)
    expected = {said: is_good for is_good, all_ in ((True, good), (False, bad)) for said in all_.split("|") if said}
    assert {said: reply(prompt, said)["outcome"] == "right" for said in expected} == expected


def test_a_form_keeps_the_grade_of_the_expression_that_it_is_nearest():
    prompt = asking("Q", "I'm a student.", ("I am a student.", 3, "Contract it."), ("I'm student.", 2, "Use “a”."))
    grades = [reply(prompt, said)["grade"] for said in ("yes I'm a student", "yes I am a student", "I am student")]
    assert grades == [5, 3, 2]
    menu = asking("Q", "Can I see the menu?", ("Can I watch the menu?", 2, "Use “see”."))
    assert [reply(menu, f"could I {verb} the menu")["grade"] for verb in ("see", "watch")] == [5, 2]
    polite = asking("Q", "A table, please.", ("A table.", 3, "Be polite."))
    assert [reply(polite, said)["grade"] for said in ("well a table", "please a table")] == [3, 5]


@pytest.mark.parametrize(
    ("wrong", "mended"),
    [("Yes, I'm.", "yes I am"), ("Do not you swim?", "don't you swim"), ("Yes, I don't.", "I don't")],
)
def test_mending_a_mistake_is_not_that_mistake(wrong, mended):
    assert reply(asking("Q", "Of course.", (wrong, 2, "")), mended)["outcome"] == "outside"


def test_the_listed_forms_are_few_and_spelt_as_they_are_said(built_in):
    crowded = asking("Q", *(f"I'd like {count} at 7:45 p.m., and it's $1{count}5.50." for count in range(2, 5)))
    for prompt in [crowded, *built_in[::11]]:
        forms = accepted_forms(prompt, True)
        assert [form.words for form in forms[: len(prompt.expressions)]] == [each.words for each in prompt.expressions]
        assert len({form.words for form in forms}) == len(forms) <= 150
        for form in forms[::29]:
            assert words(form.text) == form.words
            assert equivalent_form(wordings_of(prompt, True), form.words).expression == form.expression


def test_any_text_has_forms_whose_nearest_is_found():
    rng = random.Random(0)
    parts = "I it's Tom's not can't please yes, no thank you 7:30 $1.05 205 May 3rd to a hundred oh ? , . 0 pm & é “"
    for _ in range(60):
        stored, heard = (" ".join(rng.choices(parts.split(), k=rng.randrange(1, 7))) for _ in range(2))
        if words(stored):
            prompt = asking("What time?", stored)
            (wording,) = wordings_of(prompt, True).values()
            nearest = [word for pick in wording.nearest(words(heard)) for word in pick.words]
            least = min(word_errors(form.words, words(heard)) for form in accepted_forms(prompt, True)[:2])
            assert word_errors(nearest, words(heard)) <= least and reply(prompt, stored)["outcome"] == "right"


def test_another_language_gets_no_english_forms():
    prompt = asking("Q", "No la quiero.")
    prompt.english = False
    forms = accepted_forms(prompt, False)
    assert len(forms) == 1 and feedback(prompt, forms, words("no la quiero please"))["outcome"] == "outside"


@pytest.mark.parametrize(
    ("wrong", "comment", "advised", "is_accepted"),
    [
        ("We are two.", "Say “There are two of us”.", "there are two of us", True),
        ("We are two.", 'Better: "Just the two of us."', "just the two of us", True),
        ("We are two.", "Say We are a party of two.", "we're a party of two", True),
        ("We are two.", "「There are two of us」と言います。", "there are two of us", True),
        ("Give me a table.", "Try 'Can I have'.", "can I have a table", True),
        ("Two seats.", "Add “please”.", "two seats please", True),
        ("We eat during lunch.", "Use “at”, not “during”.", "we eat at lunch", True),
        ("We are two.", "Don't say “We are two persons”.", "we are two persons", False),
        ("We are two.", "Use a verb, as in “She likes cats.”", "she likes cats", False),
        ("We are two.", "Begin with “We would like to”.", "we would like to", False),
        ("Give me table.", "Try “Can I have”.", "can I have table", False),
    ],
)
def test_advice_is_accepted_only_where_it_is_a_good_answer(wrong, comment, advised, is_accepted):
    prompt = asking("How many?", "I'd like a table for two.", (wrong, 3, comment))
    assert (reply(prompt, advised)["outcome"] == "right") == is_accepted
    assert not is_accepted or not rejected_advice([prompt], True)


def test_other_advice_is_warned_of_with_its_row(tmp_path, built_in):
    rows = ["S,Q,I'm looking for tea.,5,", ",,I look tea.,2,Use “look for”; not “look at”.", ",,Tea.,3,Try “May I”."]
    (tmp_path / "l.csv").write_text("\n".join(["scenario,question,expression,grade,comment", *rows]), "utf-8")
    (warning,) = rejected_advice(read_lessons([tmp_path], "auto", english=True), True)
    assert "l.csv:4: the comment recommends “May I”" in warning and rejected_advice(built_in, True) == []


@pytest.mark.parametrize(
    "comment", ["Use “will arrive”.", "It is the future, so use will arrive.", "未来は will arrive です。"]
)
def test_a_correction_agrees_with_its_comment(comment):
    prompt = asking("When?", "I'm arriving on Monday.", "I'll arrive on Monday.", ("I arrived on Monday.", 2, comment))
    assert reply(prompt, "I arrived on Monday please")["correction"] == "I will arrive on Monday, please."


def test_a_correction_marks_only_the_real_mistake():
    prompt = asking("Q", "I'd like a room for $80.50.", ("I'd like room for $80.50.", 3, "Say “a room”."))
    found = reply(prompt, "hello I would like room for eighty fifty please")
    assert found["correction"] == "Hello, I would like a room for eighty fifty, please."
    assert (found["outcome"], found["comment"], faults(found)) == ("mistake", "Say “a room”.", [("", "A")])


@pytest.mark.parametrize(
    ("heard", "outcome", "comment"),
    [
        ("I'm leaving bag in my room on Monday", "mistake", "The article “a” is missing."),
        ("I am leaving an bag in my room on Monday", "mistake", "Use “a” before a consonant sound."),
        ("I am leaving a bags in my room on Monday", "mistake", "Check the ending: say “bag”."),
        ("I is leaving a bag in my room on Monday", "mistake", "The verb must agree with its subject: “am”."),
        ("I am leaving a bag in my room at Monday", "mistake", "Use “on” here, not “at”."),
        ("I am leaving a bag in the my room on Monday", "mistake", "Leave out “the” here."),
        ("I am leaving the bag in my room on Monday", "outside", ""),
        ("I am leaving bags in my room on Monday", "outside", ""),
        ("I am leaving a bag in my room Monday", "outside", ""),
        ("I am leaving a suitcase in my room on Monday", "outside", ""),
        ("where is the station", "outside", ""),
        ("", "not_heard", ""),
    ],
)
def test_only_a_clear_slip_is_struck_out(heard, outcome, comment):
    found = reply(asking("Q", "I am leaving a bag in my room on Monday."), heard)
    assert (found["outcome"], found["comment"], len(faults(found))) == (outcome, comment, outcome == "mistake")


@pytest.mark.parametrize(
    ("heard", "rival", "outcome", "shown"),
    [
        ("I'd like a room", "I'd like room", "unsure", "I'd like room."),
        ("I'd like room", "I would like a room", "unsure", "I would like a room."),
        ("I'd like a room", "I'd like a rooms", "unsure", "I'd like a rooms."),
        ("I'd like a room", "I like a room", "unsure", "I like a room."),
        ("I'd like a room", "I would like a room", "right", None),
        ("I'd like a room", "I'd like the room", "unsure", "I'd like the room."),
        ("I'd like room", "I'd like a rooms", "mistake", None),
    ],
)
def test_a_rival_matters_only_if_just_one_of_the_two_is_right(heard, rival, outcome, shown):
    found = reply(asking("Q", "I'd like a room.", ("I'd like room.", 3, "")), heard, rival)
    assert (found["outcome"], found.get("rival")) == (outcome, shown)


def test_the_marks_name_the_learners_errors():
    marks = marked_words(words("so i want go in school"), words("i want to go to school"))
    assert [tuple(mark.values()) for mark in marks if mark["kind"] != "right"] == [
        ("insertion", "SO", ""),
        ("deletion", "", "TO"),
        ("substitution", "IN", "TO"),
    ]


def test_words_that_look_alike_are_paired():
    assert [mark["due"] for mark in marked_words(words("shirts now"), words("shirt"))] == ["SHIRT", ""]
    assert [mark["due"] for mark in marked_words(words("now shirts"), words("shirt"))] == ["", "SHIRT"]


def test_the_marks_hold_both_sentences_whole():
    rng = random.Random(0)
    for _ in range(300):
        heard, correct = (tuple(rng.choices("ABC", k=rng.randrange(6))) for _ in range(2))
        marks = marked_words(heard, correct)
        assert [tuple(mark[side] for mark in marks if mark[side]) for side in ("said", "due")] == [heard, correct]
        assert sum(mark["kind"] != "right" for mark in marks) == word_errors(correct, heard)


@pytest.mark.parametrize(
    ("heard", "verdict", "correction", "comment"),
    [
        ("i am looking for a blue shirt", "right", "I am looking for a blue shirt.", ""),
        ("i'm looking for blue shirt", "wrong", "I'm looking for a blue shirt.", "One shirt needs an article"),
        ("i want blue shirts", "unlisted", "I want a blue shirt.", ""),
        ("where is the station", "not_understood", "I'm looking for a blue shirt.", ""),
        ("", "not_understood", "I'm looking for a blue shirt.", ""),
    ],
)
def test_the_correction_is_the_nearest_right_answer(built_in, heard, verdict, correction, comment):
    found = reply(built_in[0], heard)
    assert (found["verdict"], found["correction"], found.get("comment", "").partition(":")[0]) == (
        verdict,
        correction,
        comment,
    )
