"""What the learner's page shows, in Chromium on a small phone, with a fake tutor."""

# ruff: noqa: F811  (fixtures are imported, and then named as arguments)
import io
import json
import re

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect

from .browsing import DESKTOP, PHONE, chromium, overflows  # noqa: F401
from .page_fake import (
    HINTS,
    L_FOR_R,
    MISPRONOUNCED,
    MISTAKE,
    NOT_HEARD,
    OUTSIDE,
    PAGE,
    RIGHT,
    UNSURE,
    expect_message,
    fake,  # noqa: F401
    press,
    stage,  # noqa: F401
    wav,
    word,
)

MARKUP = "<img src=x onerror=document.title=1>"
PAIRS = [
    {"id": "r/l", "say": "right", "other": "light", "sound": L_FOR_R["name"], "tip": L_FOR_R["tip"]},
    {"id": "v/f", "say": "view", "other": "few", "sound": "/v/ as in “van”", "tip": "Use your voice."},
]


@pytest.mark.parametrize(
    "viewport", [PHONE, pytest.param(DESKTOP, marks=pytest.mark.thorough)], ids=["phone", "desktop"]
)
def test_each_outcome_has_its_own_display_and_only_a_mistake_is_struck_out(fake, viewport):
    page, titles = fake.open(viewport=viewport), set()
    for reply, shown in [
        (NOT_HEARD, ["could not hear", "do not lose a point"]),
        (UNSURE, ["not sure", "I'd like a room.", "I'd like room", "do not lose a point"]),
        (OUTSIDE, ["may be good English", "Monday is when I'll pay", "You could say"]),
        (MISTAKE, ["Not quite", "So I pay at Monday", "I will pay $5 on Monday.", "Days take “on”."]),
        (MISPRONOUNCED, ["Right words", L_FOR_R["message"], L_FOR_R["tip"]]),
        (RIGHT, ["Well done!"]),
    ]:
        fake.answer(page, reply)
        expect(page.locator("#verdict")).to_be_focused()
        expect(page.locator("#verdict")).to_be_in_viewport(ratio=1)
        text = page.locator("#result").inner_text()
        assert all(part in text for part in shown) and not re.search("R>L|null|undefined|false", text), text
        assert page.locator("del").count() == 2 * (reply is MISTAKE) and not overflows(page)
        titles.add(page.locator("#verdict").inner_text())
        if reply is MISTAKE:
            expect(page.locator(".marks > :not(.right)")).to_have_text(["so extra", "will missing", "at → on change"])
            for kind, channel in (("insertion", 2), ("deletion", 0), ("substitution", 0)):  # Wang 2017's colours
                colour = page.locator(f".marks .{kind}").evaluate("mark => getComputedStyle(mark).color")
                parts = [int(part) for part in re.findall(r"\d+", colour)]
                assert parts[channel] > 2 * sorted(parts)[1]
            press(page, "Play the right sentence")
            fake.hears("I will pay five dollars on Monday.")
    assert len(titles) == 6


def test_a_wrong_letter_is_marked_and_the_learners_word_is_played_beside_the_right_one(fake):
    page, seconds = fake.open(), np.arange(2 * 44100) / 44100
    pitch = np.where((seconds > 0.9) & (seconds < 1.6), 1000, 300)  # the word is from 1 to 1.5
    fake.answer(page, MISPRONOUNCED, wav(np.sin(2 * np.pi * pitch * seconds) / 2, 44100))
    expect(page.locator(".heard mark, .word mark")).to_have_text(["r", "r"])
    expect(page.locator(".word")).to_have_text("room")
    expect(page.locator(".word mark")).to_have_css("border-bottom-style", "solid")
    expect(page.locator(".word mark")).to_have_css("font-weight", "700")
    expect(page.locator(".scores .weak")).to_have_text("room 5")

    press(page, "You: play your “room”")
    played = page.evaluate("async () => [...new Uint8Array(await played.pop().arrayBuffer())]")
    samples, rate = soundfile.read(io.BytesIO(bytes(played)))
    power, pitches = np.abs(np.fft.rfft(samples)) ** 2, np.fft.rfftfreq(len(samples), 1 / rate)
    assert 0.5 <= len(samples) / rate < 0.7 and power[abs(pitches - 1000) < 50].sum() > 0.99 * power.sum()
    press(page, "Tutor: play the right “room”")
    fake.hears("room")

    # A format that only the server reads is sent as it is, and no button promises to play it.
    omitted = word("a") | {"error": "omitted", "start": None, "end": None}
    assert fake.answer(page, MISPRONOUNCED | {"words": [omitted, word("room", "r")]}, b"NIST_1A").body == b"NIST_1A"
    expect(page.locator(".faults li").first).to_contain_text("I did not hear this word.")
    expect(page.get_by_role("button", name="play your")).to_have_count(0)


def test_the_end_lists_what_was_missed_and_leads_to_a_drill_of_the_learners_habits(fake):
    page, f_for_v = fake.open(), L_FOR_R | {"habit": "V>F", "name": PAIRS[1]["sound"]}
    slips = MISPRONOUNCED | {"words": [word("view", "v", f_for_v), word("room", "r"), word("red", "r")]}
    for number, replies in enumerate(([RIGHT, NOT_HEARD, MISTAKE], [slips], [MISTAKE, UNSURE], [UNSURE]), 1):
        if number == 3:  # now, since the page does not read out a question that the learner has left
            fake.hears("That is twelve fifty.")
        for reply in replies:
            fake.answer(page, reply)
        page.locator("#next").click()
    expect(page.locator("#summary-title")).to_be_focused()
    expect(page.locator("#tally li")).to_have_text(["2 right", "1 to correct", "1 not counted"])
    missed = ["2. When will you arrive?", "3. That is $12.50.", "4. Anything else?"]
    expect(page.locator(".missed h4")).to_have_text(missed)
    expect(page.locator(".missed > li")).to_contain_text(["view, room, red", MISTAKE["correction"], "I was not sure"])
    expect(page.locator(".practice li")).to_have_text([pair["sound"] for pair in PAIRS])
    assert not overflows(page)

    press(page, "Practise your sounds")
    fake.reply((502, b"<h1>Bad Gateway</h1>"))
    expect_message(page, "not working")
    press(page, "Try again")
    assert fake.reply({"pairs": PAIRS}).query == {"habit": ["R>L", "R>L", "V>F"]}
    expect(page.locator("#question")).to_have_text("Say “right”")
    press(page, "Play “light”")
    fake.hears("light")
    assert fake.answer(page, {"outcome": "other", "message": "I heard “light”."}).path == "api/drill/r%2Fl"
    expect(page.locator("#result")).to_contain_text("I heard “light”.")
    for outcome in ("right", "not_heard"):
        fake.answer(page, {"outcome": outcome, "message": "So."})
    press(page, "Next word")
    page.reload()
    fake.reply({"pairs": PAIRS})
    expect(page.locator("#question")).to_have_text("Say “view”")
    press(page, "Finish")
    expect(page.locator("#tally li")).to_have_text(["1 right", "1 to practise more"])
    press(page, "Back to my results")
    press(page, "Try again: question 3")
    expect(page.locator("#question")).to_have_text("That is $12.50.")


def test_markup_stays_text_and_long_words_stay_on_the_screen(fake):
    text = MARKUP + "W" * 60
    fake.lessons["scenarios"] = [
        {"name": text, "prompts": [{"key": "a&b/#", "question": text, "spoken": text, "hints": {"": text}}]}
    ]
    fake.lessons["languages"] = {"": "Hint"}
    page, sound = fake.open(text), dict.fromkeys(L_FOR_R, text)
    reply = MISTAKE | {"heard": text, "correction": text, "comment": text, "words": [word(text, "<img", sound)]}
    assert fake.answer(page, reply).path == "api/questions/a%26b%2F%23/answers"
    expect(page.locator("#question, #hint, .heard, .correction, .comment, .word, .tip")).to_have_text([text] * 7)
    assert not overflows(page) and not page.locator("img").count()
    press(page, "Finish")
    expect(page.locator(".missed")).to_contain_text(text)
    assert not overflows(page) and not page.locator("img").count()


def test_the_hint_is_in_the_browsers_language_or_else_in_english(fake):
    page = fake.open(script="Object.defineProperty(navigator, 'languages', {get: () => [localStorage.tag ?? 'ja']})")
    expect(page.locator("option")).to_have_text(["日本語", "中文", "한국어", "Español", "English"])
    for tag, language in [("ko-KR", "ko"), ("es-419", "es"), ("fi", "en")]:
        page.evaluate("tag => localStorage.tag = tag", tag)
        page.reload()
        expect(page.locator(f"#hint[lang={language}]")).to_have_text(HINTS[language])
    page.get_by_label("Hints").select_option("ja")
    expect(page.locator("#hint[lang=ja]")).to_have_text(HINTS["ja"])
    press(page, "Shopping")
    expect(page.locator("#hint[lang=en]")).to_have_text("Medium.")


# As in Safari 15, this speechSynthesis has no events.
DEVICE_VOICES = """window.voices = []; window.said = [];
    window.SpeechSynthesisUtterance = class { constructor(text) { this.text = text } };
    Object.defineProperty(window, "speechSynthesis", {value: {
        getVoices: () => voices, cancel() {},
        speak: (it) => it.voice.name === "Not installed" ? it.onerror() : said.push([it.voice.name, it.lang, it.text]),
    }});"""


def voice(name, lang, **others):
    return {"name": name, "lang": lang, "voiceURI": name, "localService": True, "default": False} | others


def test_the_voices_of_android_and_apple_are_chosen_well(fake):
    page = fake.open(script=DEVICE_VOICES)
    apple = [
        voice("Albert", "en-US", default=True),
        voice("ささやき声", "en-US", default=True, voiceURI="com.apple.speech.synthesis.voice.Whisper"),
        voice("Eddy (英語（アメリカ）)", "en-US", default=True),
        voice("Kyoko", "ja-JP", default=True),
        voice("Rishi", "en-IN", default=True),
        voice("Samantha", "en-US", default=True),
    ]
    for voices, chosen in [
        (apple, ["Samantha", "en-US"]),
        (apple[:-1], ["Rishi", "en-IN"]),
        ([voice("India", "en_in"), voice("America", "en_us")], ["America", "en-US"]),
        ([voice("Japan", "ja_JP", default=True), voice("America", "en_US")], ["America", "en-US"]),
        (
            [voice("Middle English", "enm"), voice("Britain", "eng-GBR"), voice("America", "eng-US")],
            ["America", "en-US"],
        ),
        ([voice("America", "en-US"), voice("Chosen", "en_GB", default=True)], ["Chosen", "en-GB"]),
    ]:
        page.evaluate("listed => { voices = listed; said = [] }", voices)
        press(page, "Play the question")
        assert page.evaluate("said.pop()") == [*chosen, "How can I help you?"]

    fake.answer(page, MISPRONOUNCED)
    for voices, button, text in [
        ([voice("Cloud", "en-US", localService=False), *apple[:3]], "Tutor: play the right “room”", "room"),
        ([voice("Not installed", "en_US")], "Play the right sentence", RIGHT["correction"]),
    ]:
        page.evaluate("listed => { voices = listed; said = [] }", voices)
        press(page, button)
        fake.hears(text)
        assert page.evaluate("said") == []

    fake.voice = 501, {"detail": "There is no voice."}
    press(page, "Play the right sentence")
    expect_message(page, "There is no voice.")


def test_voices_that_load_late_are_waited_for(fake):
    page = fake.open(None, DEVICE_VOICES + "const later = setTimeout; window.setTimeout = (f, t) => later(f, 20 * t);")
    press(page, "Hotel")
    page.evaluate(f"voices = [{json.dumps(voice('Late', 'en-US'))}]")
    page.wait_for_function("() => said.length")
    assert page.evaluate("said") == [["Late", "en-US", "How can I help you?"]] and fake.spoken.empty()


def test_the_file_chooser_names_extensions_as_ios_needs():
    (accepted,) = re.findall(r'accept="(.*?)"', (PAGE / "index.html").read_text("utf-8"))
    assert {"audio/*", ".m4a", ".mp3", ".wav", ".caf"} <= set(accepted.split(","))


# What came after Safari 15.0, each with an example that the pattern must find.
TOO_NEW = {
    r"\(\?<[=!]": "/(?<= )i/",
    r"/[dgimsuy]*v[dgimsuy]*[.,;)]": r"/\p{L}/gv.test(x)",
    r"\bstatic\s*\{": "class A { static {} }",
    r"(?m)^(?:const .* = )?await ": "await start()",
    r"\bimport\b.*\bwith\s*\{|importmap": 'import a from "./a.json" with { type: "json" }',
    r"\.(?:at|findLast|findLastIndex|toSorted|toReversed|toSpliced|with|groupBy|hasOwn|fromAsync)\(": "words.at(-1)",
    r"\.(?:withResolvers|union|intersection|difference|throwIfAborted|requestSubmit|showModal)\(": "a.union(b)",
    r"\.(?:keys|values|entries)\(\)\.(?:map|filter|find|some|toArray)": "map.values().map(f)",
    r"structuredClone|AbortSignal\.|\.randomUUID|BroadcastChannel|requestIdleCallback": "AbortSignal.timeout(5)",
    r"speechSynthesis\??\.addEventListener": "speechSynthesis.addEventListener('voiceschanged', f)",
    r"<dialog|\binert\b|\bpopover\b": "<dialog>",
    r":has\(|:focus-visible|@layer|@container|color-mix\(|light-dark\(|\d[dsl]vh|overflow-wrap: anywhere": "a:has(b)",
}


@pytest.mark.parametrize(("pattern", "example"), TOO_NEW.items(), ids=range(len(TOO_NEW)))
def test_the_page_uses_nothing_that_safari_15_lacks(pattern, example):
    assert re.search(pattern, example)
    assert [path.name for path in PAGE.iterdir() if re.search(pattern, path.read_text("utf-8"))] == []
