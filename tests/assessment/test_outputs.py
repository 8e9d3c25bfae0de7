"""The tables, the rule file and the teacher's page, from assessments that are built by hand."""

import base64
import csv
import io
import json
import re
import shutil
from dataclasses import astuple, replace
from html.parser import HTMLParser

import numpy as np
import pytest
import soundfile
from playwright.sync_api import sync_playwright

from l2asr import (
    AddedSound,
    AssessedPhone,
    AssessedWord,
    Assessment,
    ExtraWord,
    Habit,
    HabitExample,
    Pause,
    Syllable,
    UserError,
    find_habits,
)
from l2asr._formats.lexicon import Entry
from l2asr._formats.rules import read_rules
from l2asr._recipe.pronunciation.design import PhonemeStatistics, design_sets
from l2asr._runtime.inputs.readings import Reading
from l2asr._runtime.inputs.sources import Source
from l2asr._runtime.results import assessment_output, teacher_page
from l2asr._runtime.results.assessment_output import OutputForm, output_text
from l2asr._runtime.results.habit_rules import rules_text
from l2asr._runtime.results.remarks import remarks
from l2asr._settings import Settings
from phoneme_set import Statistics

PHONEMES = "AA AE AH AO AW AY B CH D DH EH ER EY F G HH IH IY JH K L M N NG OW OY P R S SH T TH UH UW V W Y Z ZH"
PUPIL = "<script>alert(1)</script>"
TYPED = 'Turn <i>right</i> & pay $2, "Jo"!'


def word(name, phones, score=9.5, **fields):
    """`R>L` is an R that was heard as L."""
    pairs = [(phone.partition(">")[0], phone.rpartition(">")[2]) for phone in phones.split()]
    assessed = tuple(AssessedPhone(due, 2 * (due == heard), heard, wrong=due != heard) for due, heard in pairs)
    error = "mispronounced" if ">" in phones else "none"
    return replace(AssessedWord(name, score, True, assessed, error=error), **fields)


WORDS = (
    word("TURN", "T ER N", start=0.1, end=0.4, span=(0, 4), ipa="tɝn"),
    word("RIGHT", "R>L AY T", 7.5, start=1.0, end=1.3, span=(8, 13), ipa="ɹaɪt"),
    word("PAY", "P EY", 8, start=1.5, end=1.6, span=(20, 23)),
    word("TWO", "T UW", start=1.6, end=1.7, span=(24, 26)),
    word("DOLLARS", "D AA L ER Z", start=1.7, end=1.9, span=(24, 26)),
    word("JO", "JH OW", 0, said=False, error="omitted", span=(29, 31)),
)
SCORED = Assessment(
    "a", PUPIL, 2.0, "TURN RIGHT PAY TWO DOLLARS JO", 7, 8, 9, 8.3, 6, WORDS,
    extra_words=(ExtraWord("UM", "filler", 0.5, 0.6),), pauses=(Pause(0.6, 1.0),),
    words_per_minute=166.7, words_correct_per_minute=133.3,
)  # fmt: skip
UNREAD = Assessment("b", "=Bo", 0, "HI", 0, 0, 0, 0, 0, (), "b.wav: the recording is missing.")


def written(assessments, **form):
    return output_text([(each, None) for each in assessments], OutputForm(**form))


def rows(assessments, **form):
    return list(csv.reader(io.StringIO(written(assessments, format="csv", **form))))


@pytest.fixture
def habit(monkeypatch):
    """How habits are found is tested elsewhere."""
    found = Habit(PUPIL, "R", "L", 2, 3, (HabitExample("a", 1, "RIGHT"),) * 2)
    for module in (assessment_output, teacher_page):
        monkeypatch.setattr(module, "find_habits", lambda _, group=None: [replace(found, speaker=group or PUPIL)])


def test_remarks_tell_each_kind_of_error_in_order():
    school = word("SCHOOL", "S K UW L>R", added=(AddedSound("UW", "u", 4), AddedSound("UW", "u", 1)))
    assert remarks(school) == (
        "UW was added between S and K (UW as in too); L sounded like R; UW was added at the end (UW as in too)"
    )
    stresses = Syllable(("HH", "OW"), "", False, True), Syllable(("T", "EH", "L"), "", True, False)
    assert remarks(word("HOTEL", "HH OW T EH L>-", syllables=stresses)) == (
        "L was left out; stress the second syllable, not the first"
    )
    assert remarks(word("SHIP", "SH IH>IY P")) == "IH sounded like IY (IH as in sit, IY as in see)"
    assert [remarks(WORDS[0]), remarks(WORDS[-1])] == ["", "not said"]


def test_new_columns_follow_the_old_ones():
    header, scored, unread = rows([SCORED, UNREAD])
    old = "speaker,id,total,accuracy,fluency,prosodic,completeness,weak words,not said,text,problem"
    assert header[:11] == old.split(",") and scored[7:9] == ["RIGHT", "JO"] and scored[11:] == ["167", "133", "1", "UM"]
    assert unread == ["'=Bo", "b", *[""] * 7, "HI", UNREAD.problem, *[""] * 4]
    header, _, right, *_ = rows([SCORED], level="word")
    assert header[:8] == ["speaker", "id", "position", "word", "score", "remarks", "error", "ipa"]
    assert right[2:] == ["2", "RIGHT", "7.5", "R sounded like L", "mispronounced", "ɹaɪt", "", "", "", "8", "13"]
    header, *phones = rows([SCORED], level="phone")
    assert header[4:8] == ["phone", "score", "heard", "wrong"] and phones[3][4:8] == ["R", "0.00", "L", "true"]
    assert written([SCORED]).splitlines()[-3:] == [
        "rate: 167 words a minute, 133 of them correct",
        "pauses: 0.4 s at 0.6 s",
        "extra words: UM (filler) at 0.5 s",
    ]


def test_habits_have_the_same_keys_in_every_format(habit):
    keys = ["speaker", "phone", "heard", "count", "of", "examples"]
    assert rows([SCORED], level="habit", group="=7b") == [keys, ["'=7b", "R", "L", "2", "3", "RIGHT"]]
    (found,) = json.loads(written([SCORED], format="json", level="habit"))
    assert list(found) == keys and found["examples"][0] == {"id": "a", "position": 1, "word": "RIGHT"}
    table = written([SCORED, UNREAD], level="habit")
    assert table.split()[:6] == keys and "No habit was found for =Bo." in table


def test_a_lack_of_habits_is_told_without_spoiling_the_file():
    with pytest.warns(UserWarning, match="give more recordings"):
        assert json.loads(written([UNREAD], format="json", level="habit")) == []
    with pytest.warns(UserWarning, match="only those of general phonetics"):
        assert "liquids\tL R" in written([UNREAD], format="rules")


@pytest.mark.parametrize("level", [None, "recording", "word", "phone", "habit"])
def test_unscripted_scores_say_what_they_rest_on(habit, level):
    for name in ("table", "csv", "rules"):
        assert "own transcript" in written([replace(SCORED, unscripted=True)], format=name, level=level)
        assert "own transcript" not in written([SCORED], format=name, level=level)
    assert json.loads(written([replace(SCORED, unscripted=True)], format="json", level=level))[0]["unscripted"]


@pytest.mark.parametrize(
    ("pairs", "merged", "lacking"),
    [
        ("", 0, ""),
        ("T>- R>L", 1, ""),
        ("R>L L>R TH>S D>- V>B IH>IY DH>Z AE>AA F>HH ER>AA Z>S UH>UW N>NG OW>AO JH>CH SH>S EY>EH W>V", 6, "ZH OY"),
        ("DH>D D>T TH>T TH>S Z>S", 3, ""),
    ],
)
def test_the_designer_reaches_the_usual_sizes_and_merges_the_first_habits(tmp_path, pairs, merged, lacking):
    habits = [Habit("x", *pair.split(">"), 5, 9, ()) for pair in pairs.split()]
    (path := tmp_path / "rules.tsv").write_text(rules_text(habits, 'a "name\ngroup\tphonemes\nof\tAA B'))
    assert {name for rule in read_rules(path) for name in rule.phonemes} == set(PHONEMES.split())
    # The sounds are random, so only the rules can bring a habit's phones together.
    random, phonemes = np.random.default_rng(0), [name for name in PHONEMES.split() if name not in lacking.split()]
    shape = len(phonemes), 4
    gaussians = Statistics(phonemes, [100] * len(phonemes), random.normal(size=shape), np.ones(shape))
    lexicon = [Entry(f"W{number}", tuple(random.choice(phonemes, 3).tolist())) for number in range(200)]
    statistics = PhonemeStatistics(gaussians, gaussians, np.eye(len(phonemes)))
    sets = design_sets(statistics, lexicon, None, Settings({"design.rules_file": str(path)})).sets
    assert [len(each) for each in sets.values()] == [25, 28, 32]
    for habit in [habit for habit in habits if habit.heard != "-"][:merged]:
        assert all(each.rewrite([habit.phone]) == each.rewrite([habit.heard]) for each in sets.values())
    assert not any({"DH", "Z", "D", "S"} <= set(members) for members in sets["set32"].clusters.values())


@pytest.fixture
def page(habit, tmp_path):
    """The recording is seconds 3 to 5 of a stereo file's second channel, with a tone where RIGHT is."""
    samples = np.zeros((6 * 22050, 2))
    samples[:, 0] = np.sin(np.arange(len(samples)) / 9) / 2
    samples[4 * 22050 : round(4.3 * 22050), 1] = np.sin(np.arange(round(0.3 * 22050)) / 5) / 2
    soundfile.write(tmp_path / "long.wav", samples, 22050)
    readings = [
        Reading(Source("a", PUPIL, tmp_path / "long.wav", 3, 5, channel=1), TYPED),
        Reading(Source("b", "=Bo", tmp_path / "b.wav"), "<b>Hi"),
    ]
    path = tmp_path / "class.html"
    path.write_text(
        output_text(list(zip([SCORED, UNREAD], readings, strict=True)), OutputForm("html", group="</title>"))
    )
    return path


def test_the_page_keeps_text_as_text_and_holds_each_recording_once(page):
    tags, texts, parser = [], [], HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda name, _: tags.append(name), texts.append
    parser.feed(html := page.read_text())
    assert tags.count("script") == tags.count("audio") == 1 and "i" not in tags and not re.search("https?:", html)
    assert {PUPIL, "<b>Hi", "Pronunciation: </title>", f"Not scored. {UNREAD.problem}"} <= set(texts)
    (encoded,) = re.findall(r"data:audio/mpeg;base64,([^\"]+)", html)
    samples, rate = soundfile.read(io.BytesIO(base64.b64decode(encoded)))
    assert len(samples) / rate == pytest.approx(2, abs=0.15) and len(encoded) < 6000 * 2


def test_a_browser_shows_the_text_as_typed_and_plays_just_the_word(page):
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=["--disable-gpu", "--disable-quic"])
        tab, troubles = browser.new_page(viewport={"width": 360, "height": 740}), []
        for event in ("pageerror", "dialog", "console"):
            tab.on(event, lambda trouble: troubles.append(trouble))
        tab.on("request", lambda request: request.url.startswith(("file:", "data:")) or troubles.append(request.url))
        tab.add_init_script(
            """const start = AudioBufferSourceNode.prototype.start;
            window.played = new Promise((done) => {
              AudioBufferSourceNode.prototype.start = function (when, from, seconds) {
                const rate = this.buffer.sampleRate;
                const samples = this.buffer.getChannelData(0).slice(from * rate, (from + seconds) * rate);
                const isLoud = (sample) => Math.abs(sample) > 0.3;
                const times = [samples.findIndex(isLoud), samples.findLastIndex(isLoud), samples.length];
                this.addEventListener("ended", () => done(times.map((index) => index / rate)));
                start.call(this, when, from, seconds);
              };
              setTimeout(done, 30000);
            });"""
        )
        tab.goto(page.as_uri())
        tab.locator("#sounds").get_by_role("button", name="RIGHT").first.click()
        assert tab.evaluate("window.played") == pytest.approx([0.06, 0.36, 0.42], abs=0.015)
        tab.locator("#overview").get_by_role("link", name=PUPIL).click()
        marks = tab.locator("article .word:visible").evaluate_all("all => all.map((word) => word.classList[1])")
        assert marks == ["good", "weak", "fair", "good", "unsaid"]
        assert tab.evaluate("document.documentElement.scrollWidth") == 360
        tab.locator("small").evaluate_all("all => all.forEach((ipa) => ipa.remove())")
        assert tab.locator("article .text").first.text_content() == TYPED and troubles == []


def test_a_recording_in_which_nothing_was_heard_counts_in_no_mean():
    silent = replace(SCORED, id="b", total=0, words=WORDS[-1:], duration=0)
    assessed = [(each, Reading(Source(each.id, PUPIL, None), TYPED)) for each in (replace(SCORED, duration=0), silent)]
    page = teacher_page.teacher_page(assessed)
    assert "2 recordings; total 6.0" in page and "No word of the text was heard" in page


def test_habits_are_counted_by_speaker_or_pooled_and_a_slip_is_none():
    def reading(speaker, *phones):
        return replace(SCORED, speaker=speaker, words=tuple(word("W", one) for one in phones))

    found = [
        reading("Ann", *["R>L"] * 4, *["R"] * 16, *["TH>S"] * 3, "TH", *["V>B"] * 2, *["T>-"] * 3, *["T"] * 60),
        reading("Bo", "V>B", "V"),
    ]
    assert [astuple(habit)[:5] for habit in find_habits(found)] == [("Ann", "TH", "S", 3, 4), ("Ann", "R", "L", 4, 20)]
    assert ("class", "V", "B", 3, 4) in [astuple(habit)[:5] for habit in find_habits(found, "class")]
    assert find_habits(found[0]) == find_habits(found)
    with pytest.raises(UserError, match="dict"):
        find_habits([found[0].to_dict()])
