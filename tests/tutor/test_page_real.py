"""The learner's page with the real tutor. The learner is a synthetic voice: this shows only that the code works."""

# ruff: noqa: F811  (fixtures are imported, and then named as arguments)
import io

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect

from l2asr._paths import LESSONS
from l2asr._runtime.inputs.lesson import read_lessons
from l2asr._tutor.voice import spoken

from .browsing import browse, chromium, overflows  # noqa: F401
from .page_fake import expect_message, press, upload, wav

LESSON = """scenario,question,hint_zh,expression,grade,comment
Hotel,How can I help you?,我想订一个房间。,I'd like to book a room.,5,
,When will you arrive?,我星期一到。,I will arrive on Monday.,5,
,,,I will arrive at Monday.,3,Days take “on”.
"""
NOTING_LENGTHS = """window.played = []; const play = Audio.prototype.play;
    Audio.prototype.play = function () { return play.call(this).then(() => played.push(this.duration)) }"""


def say(page, chromium, text):
    samples, rate = soundfile.read(io.BytesIO(spoken(text)))
    soundfile.write(chromium.microphone, np.pad(samples, (rate // 2, 20 * rate)), rate)
    press(page, "Record your answer")
    expect_message(page, "Speak now")
    page.wait_for_timeout(1000 * (len(samples) / rate + 0.8))
    press(page, "Stop")
    expect(page.locator("#verdict")).to_be_focused()


def seconds_played(page, button):
    page.evaluate("played = []")
    press(page, button)
    return page.wait_for_function("() => played[0]").json_value()


def test_from_the_name_through_the_microphone_to_the_drill(serving, browse, chromium, tmp_path):
    (tmp_path / "hotel.csv").write_text(LESSON, encoding="utf-8")
    with serving("--lesson", tmp_path / "hotel.csv", "--keep", tmp_path / "kept", "--nj=1") as tutor:
        options = {"locale": "zh-CN", "permissions": ["microphone"]}
        page = browse(tutor.address, lambda page: page.add_init_script(NOTING_LENGTHS), **options)
        page.get_by_label("Your name").fill("Mei")
        press(page, "Start")
        press(page, "Hotel")
        expect(page.locator("#hint")).to_have_text("我想订一个房间。")
        for sound, message in [
            (b"not sound", "cannot be read"),
            (b"", "is empty"),
            (wav(np.zeros(320_000), 8000), "long"),
        ]:
            upload(page, sound)
            expect_message(page, message)

        upload(page, spoken("I'd like to book a loom."))
        room = page.locator(".faults li", has_text="room")
        expect(room.locator("mark").first).to_have_text("r")
        expect(room).to_contain_text("the “l” in")
        assert 0.2 < seconds_played(page, "You: play your “room”") < 1 < seconds_played(page, "Play your answer")
        assert seconds_played(page, "Tutor: play the right “room”") < seconds_played(page, "Play the right sentence")
        assert not overflows(page)

        press(page, "Next question")
        say(page, chromium, "I will arrive at Monday.")
        expect(page.locator(".comment")).to_have_text("Days take “on”.")
        expect(page.locator(".correction")).to_have_text("I will arrive on Monday.")
        page.reload()
        press(page, "Finish")
        expect(page.locator("#tally li")).to_have_text(["1 right", "1 to correct", "0 not counted"])
        expect(page.locator(".practice")).to_contain_text("/r/")

        press(page, "Practise your sounds")
        expect(page.locator("#question")).to_contain_text("Say")
        assert seconds_played(page, page.locator("#pair .play").last.get_attribute("aria-label")) > 0.2
        upload(page, wav(np.zeros(16000)))
        expect(page.locator("#verdict")).to_have_text("I could not hear you")

        press(page, "This is not me")
        page.get_by_label("Your name").fill("mei")
        press(page, "Start")
        expect(page.get_by_role("heading", name="Are you Mei?")).to_be_focused()


@pytest.mark.thorough
def test_a_whole_lesson_through_the_microphone(serving, browse, chromium):
    prompts, right = read_lessons([LESSONS[2]], "auto", english=True), 0
    with serving("--lesson", LESSONS[2], "--nj=1") as tutor:
        page = browse(tutor.address, locale="ko", permissions=["microphone"])
        press(page, "Hotel")
        for prompt in prompts:
            expect(page.locator("#question")).to_have_text(prompt.question)
            expect(page.locator("#hint")).to_have_text(prompt.hints["ko"])
            say(page, chromium, prompt.model_answer.text)
            right += page.locator("#result").get_attribute("data-outcome") in ("right", "mispronounced")
            page.locator("#next").click()
        expect(page.locator("#tally li").first).to_have_text(f"{right} right")
        assert right >= 8  # of eleven: this voice is not always understood
