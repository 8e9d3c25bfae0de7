"""The learner's page through reloads, failures and changes of pupil, on a small phone, with a fake tutor."""

# ruff: noqa: F811  (fixtures are imported, and then named as arguments)
import json

import pytest
from playwright.sync_api import expect

from .browsing import chromium, overflows  # noqa: F401
from .page_fake import (
    HINTS,
    MISPRONOUNCED,
    MISTAKE,
    NOT_HEARD,
    QUESTIONS,
    RIGHT,
    SOUND,
    expect_message,
    fake,  # noqa: F401
    press,
    prompt,
    stage,  # noqa: F401
    upload,
)


def expect_at(page, key, points, verdict=None):
    expect(page.locator("#question")).to_have_text(QUESTIONS[key])
    expect(page.locator("#points")).to_have_text(f"Points: {points}")
    expect(page.locator("#verdict:visible")).to_contain_text([verdict] if verdict else [])
    expect(page.locator("#result")).to_be_visible(visible=bool(verdict))


def give_name(fake, page, name, reply):
    page.get_by_label("Your name").fill(name)
    page.keyboard.press("Enter")
    return json.loads(fake.reply(reply).body)


def test_reloading_and_going_back_keep_the_place_score_feedback_and_hint_language(fake):
    page = fake.open()
    page.get_by_label("Hints").select_option("ko")
    fake.answer(page, MISPRONOUNCED)
    press(page, "Next question")
    expect(page.locator("#question")).to_be_focused()
    fake.answer(page, MISTAKE)
    for disturb in (page.reload, lambda: press(page, "Hotel"), lambda: page.goto(fake.address)):
        disturb()
        expect_at(page, "when", 1, "Not quite")
        expect(page.locator("#hint")).to_have_text(HINTS["ko"])
    press(page, "Shopping")
    press(page, "Hotel")
    expect_at(page, "when", 1, "Not quite")
    press(page, "Back")
    expect(page.locator(".word mark")).to_have_text("r")
    page.go_back()
    expect_at(page, "when", 1, "Not quite")
    page.go_forward()
    expect_at(page, "help", 1, "Right words")
    fake.answer(page, NOT_HEARD)
    expect_at(page, "help", 1, "could not hear")

    page.once("dialog", lambda question: question.dismiss())
    press(page, "Start this lesson again")
    expect_at(page, "help", 1, "could not hear")
    page.once("dialog", lambda question: question.accept())
    press(page, "Start this lesson again")
    expect_at(page, "help", 0)
    fake.answer(page, RIGHT)
    page.once("dialog", lambda question: question.accept())
    press(page, "New learner")
    press(page, "Hotel")
    expect_at(page, "help", 0)
    expect(page.locator("#hint")).to_have_text(HINTS["en"])


def test_an_edited_lesson_keeps_each_answer_under_its_question(fake):
    page, prompts = fake.open(), fake.lessons["scenarios"][0]["prompts"]
    fake.answer(page, RIGHT)
    press(page, "Next question")
    fake.answer(page, MISTAKE)
    prompts.insert(1, prompts.pop())
    fake.lessons["scenarios"][0]["name"] = "Inn"
    page.reload()
    expect_at(page, "when", 1, "Not quite")
    expect(page.locator("#progress")).to_have_text("Inn: question 3 of 4")

    prompts[2] = prompt("new", "Who are you?")
    fake.answer(page, (404, {"detail": "No such question."}))
    expect_message(page, "Your teacher changed the lesson")
    expect_at(page, "bye", 1)


@pytest.mark.thorough
def test_blocked_or_corrupt_storage_does_not_stop_the_lesson(fake):
    blocking = "Object.defineProperty(window, name, {get() { throw new DOMException('', 'SecurityError') }})"
    page = fake.open(script=f"for (const name of ['localStorage', 'sessionStorage']) {blocking}")
    fake.answer(page, RIGHT)
    press(page, "Next question")
    expect_at(page, "when", 1)
    page.reload()
    expect_at(page, "when", 0)

    page = fake.open()
    odd = {"outcome": "right", "words": [None, {"letters": 3, "score": "x"}], "heard": {}}
    answers = [None, {"key": "when", "best": {"outcome": "constructor"}}, {"key": "help", "last": odd, "best": odd}]
    for stored, points, verdict in [
        ('{"version": 1, "val', 0, None),
        ("null", 0, None),
        (json.dumps({"version": 2, "value": {"answers": answers}}), 0, None),
        (json.dumps({"version": 1, "value": {"answers": answers, "places": [7], "language": []}}), 1, "Well done!"),
    ]:
        expect(page.locator("#question")).to_be_visible()
        page.evaluate("text => Object.keys(localStorage).forEach(key => localStorage[key] = text)", stored)
        page.reload()
        expect_at(page, "help", points, verdict)


def test_a_late_reply_goes_to_its_own_question(fake):
    page = fake.open()
    upload(page)
    first = fake.request()
    press(page, "Next question")
    expect(page.get_by_role("status")).to_be_empty()
    upload(page)
    second = fake.request()
    press(page, "Next question")
    first.reply.put(RIGHT)
    expect_at(page, "pay", 1)
    expect(page.locator("#question")).to_be_focused()
    press(page, "Next question")
    press(page, "Finish")
    expect(page.locator(".missed li").first).to_contain_text("Still checking")
    second.reply.put((503, {"detail": "Full."}))
    expect(page.locator(".missed li").first).to_contain_text("Not sent yet")
    press(page, "Try again: question 2")
    press(page, "Send again")
    assert fake.reply(MISTAKE).query == second.query != first.query
    expect_at(page, "when", 1, "Not quite")
    press(page, "Back")
    expect_at(page, "help", 1, "Well done!")


def test_a_hung_or_failed_request_is_sent_again_as_the_same_attempt_and_costs_no_point(fake):
    page = fake.open(script="const later = setTimeout; window.setTimeout = (f, t) => later(f, t == 10000 ? 50 : t);")
    earlier = fake.answer(page, RIGHT)
    upload(page)
    hung = fake.request()
    expect_message(page, "This is slow")
    press(page, "Cancel")
    hung.reply.put(MISTAKE)
    expect_message(page, "Cancelled")
    for failure, message in [
        ((503, {"detail": "The queue is full."}), "The tutor is busy"),
        ((502, b"<html>Bad Gateway</html>"), "The tutor is not working"),
        ((404, b"<html>Not Found</html>"), "The tutor is not working"),
        (b"<html>Sign in to the school's network</html>", "The tutor is not working"),
        ((422, {"detail": [{"loc": "query"}]}), "The tutor is not working"),
        ({"other": "service"}, "cannot read"),
        ((507, {"detail": "Tell your teacher."}), "Tell your teacher."),
        (None, "cannot reach the tutor"),
    ]:
        expect(page.get_by_role("button", name="Send again")).to_be_focused()
        page.keyboard.press("Enter")
        again = fake.reply(failure)
        assert (again.query, again.body) == (hung.query, hung.body)
        expect_message(page, message)
    expect(page.get_by_role("button", name="Send again")).to_be_in_viewport(ratio=1)
    expect_at(page, "help", 1)
    assert earlier.query["attempt"] != hung.query["attempt"] and not overflows(page)

    for failure, message in [
        ((400, {"detail": "The recording is empty."}), "The recording is empty."),
        ((413, b"<html>Request Entity Too Large</html>"), "too long"),
    ]:
        fake.answer(page, failure)
        expect_message(page, message)
        expect(page.locator("#resend")).to_be_hidden()
        expect(page.locator("#record")).to_be_focused()
    fake.answer(page, NOT_HEARD)
    upload(page, SOUND * 20)
    expect_message(page, "too long")
    assert fake.requests.empty()


def test_a_failed_first_load_can_be_tried_again(fake):
    lessons, fake.lessons = fake.lessons, (502, b"<html>Bad Gateway</html>")
    page = fake.open(None)
    expect_message(page, "The tutor is not working")
    fake.lessons = lessons
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", name="Choose a lesson")).to_be_focused()
    expect(page.get_by_role("status")).to_be_empty()


def test_a_microphone_that_is_refused_or_missing_gets_a_plain_message(fake):
    page = fake.open()
    failing = "navigator.mediaDevices.getUserMedia = async () => {{ throw new DOMException('', '{}') }}"
    for change, message in [
        ("", "The microphone is not allowed"),
        (failing.format("NotFoundError"), "No microphone was found"),
        (failing.format("NotSupportedError"), "This browser cannot record"),
        (failing.format("NotReadableError"), "Close other apps"),
        ("delete window.MediaRecorder", "This browser cannot record"),
        ("Object.defineProperty(window, 'isSecureContext', {value: false})", "needs an https address"),
    ]:
        page.evaluate(f"() => {{ {change} }}")
        press(page, "Record your answer")
        expect_message(page, message)
        expect(page.get_by_role("button", name="Record your answer")).to_be_focused()


@pytest.mark.thorough
def test_leaving_or_cancelling_frees_the_microphone_and_the_time_limit_sends_the_recording(fake, chromium):
    chromium.microphone.write_bytes(SOUND)
    noting = """window.tracks = []; const Recorder = MediaRecorder;
        window.MediaRecorder = function (stream) { tracks.push(...stream.getTracks()); return new Recorder(stream) };"""
    page = fake.open(script=noting)
    page.context.grant_permissions(["microphone"])
    for leave in ("Cancel", "Next question"):
        press(page, "Record your answer")
        expect_message(page, "Speak now")
        expect(page.get_by_role("button", name="Stop")).to_be_focused()
        expect(page.get_by_role("button", name="Play the question")).to_be_disabled()
        press(page, leave)
        page.wait_for_function("() => tracks.every(track => track.readyState == 'ended')")
        expect(page.get_by_role("button", name="Play the question")).to_be_enabled()
    assert page.evaluate("tracks.length") == 2 and fake.requests.empty()
    fake.lessons["most_seconds"] = 1.5
    page.reload()
    press(page, "Record your answer")
    assert fake.reply(RIGHT).path == "api/questions/when/answers"
    expect_at(page, "when", 1, "Well done!")


def test_pupils_are_asked_about_like_names_and_share_a_device_without_sharing_points(fake):
    fake.lessons["keeps"] = True
    page, yuki = fake.open(None), {"pupil": "p1", "name": "Yuki"}
    alike = {"alike": [{"choice": "c1", "name": "Yuki", "label": "Yuki (since 9:14 on 3 May)"}]}
    press(page, "Start")
    expect_message(page, "Type your name first")
    expect(page.get_by_label("Your name")).to_be_focused()
    assert give_name(fake, page, " yuki ", alike) == {"name": "yuki", "choice": None}
    expect(page.get_by_role("heading", name="Are you Yuki?")).to_be_focused()
    assert not overflows(page)
    press(page, "Yes, I am Yuki (since 9:14 on 3 May)")
    assert json.loads(fake.reply(yuki).body) == {"name": "yuki", "choice": "c1"}
    press(page, "Hotel")
    assert fake.answer(page, RIGHT).query["pupil"] == ["p1"]
    press(page, "Next question")
    page.reload()
    expect(page.locator("#pupil-name")).to_have_text("Yuki")

    upload(page)
    late = fake.request()
    press(page, "This is not me")
    give_name(fake, page, "Yuki", alike)
    press(page, "No, I am new here")
    assert json.loads(fake.reply(yuki | {"pupil": "p2"}).body)["choice"] == "new"
    expect_at(page, "help", 0)
    late.reply.put(RIGHT)
    press(page, "Next question")
    expect_at(page, "when", 0)
    assert fake.answer(page, MISTAKE).query["pupil"] == ["p2"]

    press(page, "This is not me")
    give_name(fake, page, "Yuki", yuki)
    expect_at(page, "when", 1)
    page.evaluate("sessionStorage.clear()")  # as in a new tab, where someone else may be sitting
    page.goto(fake.address)
    expect(page.get_by_role("heading", name="Are you Yuki?")).to_be_focused()
    press(page, "Yes, go on")
    expect_at(page, "when", 1)


def test_a_pupil_whom_the_tutor_forgot_gives_the_name_again_and_loses_nothing(fake):
    fake.lessons["keeps"] = True
    page = fake.open(None)
    give_name(fake, page, "Mei", (400, {"detail": "That name is too long."}))
    expect_message(page, "That name is too long.")
    give_name(fake, page, "Mei", {"pupil": "old", "name": "Mei"})
    press(page, "Hotel")
    fake.answer(page, RIGHT)
    press(page, "Next question")
    refused = fake.answer(page, (409, {"detail": "Unknown pupil."}))
    expect_message(page, "type your name again")
    expect(page.get_by_label("Your name")).to_have_value("Mei")
    press(page, "Start")
    fake.reply({"pupil": "new", "name": "Mei"})
    expect_message(page, "Now you can send")
    press(page, "Send again")
    assert fake.reply(RIGHT).query == refused.query | {"pupil": ["new"]}
    expect_at(page, "when", 2, "Well done!")
