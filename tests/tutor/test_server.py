"""The real server, and its page in Chromium. The learner is a synthetic voice: this shows only that the code works."""

import csv
import io
import shutil
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import pytest
import soundfile
from playwright.sync_api import expect, sync_playwright

from l2asr._paths import LESSONS
from l2asr._recipe.saving.from_run import save_model
from l2asr._runtime.inputs.lesson import read_lessons
from l2asr._tutor.voice import spoken

MARKUP = "<img src=x onerror=document.title=1>"
TEACHERS_LESSON = f"""scenario,question,hint,expression,grade,comment
{MARKUP},{MARKUP}?,{MARKUP},I would like a blue shirt.,5,
,,,So I would like blue shirts.,2,{MARKUP}
"""
HOTEL = read_lessons([LESSONS[2]], "auto", english=True)
WRONG = "I will arrive at Monday."


def wav(samples, rate=16000):
    soundfile.write(buffer := io.BytesIO(), samples, rate, format="WAV")
    return buffer.getvalue()


@pytest.fixture(scope="module")
def tutor(serving, tmp_path_factory):
    folder = tmp_path_factory.mktemp("tutor")
    (folder / "own.csv").write_text(TEACHERS_LESSON)
    lessons = (f"--lesson={path}" for path in (LESSONS[2], folder / "own.csv"))
    with serving(*lessons, "--keep", folder / "kept", "--nj=2") as server:
        server.kept = folder / "kept"
        yield server


def answer(tutor, number, text, learner="Aki"):
    status, reply = tutor.ask(f"api/answers/{number}?learner={learner}", spoken(text))
    assert status == 200, reply
    return reply


@pytest.mark.parametrize(
    ("said", "verdict"),
    [
        ("I will arrive on Monday.", "right"),
        (WRONG, "wrong"),
        ("I will arrive on Saturday.", "unlisted"),
        ("I will arrive Monday.", "unlisted"),
        ("My brother plays football.", "not_understood"),
    ],
)
def test_it_hears_what_was_said_whether_stored_or_not(tutor, said, verdict):
    reply = answer(tutor, 2, said)
    assert (reply["verdict"], reply["heard"].upper().rstrip(".")) == (verdict, said.upper().rstrip("."))
    assert len(reply.get("words", ())) == len(said.split()) * (verdict != "not_understood")


def test_bad_requests_get_a_plain_message(tutor):
    path = "api/answers/0?learner=Aki"
    assert tutor.ask(path, wav(np.zeros(16000)))[1]["verdict"] == "not_understood"
    for body, message in [
        (b"", "is empty"),
        (wav(np.zeros(0)), "is empty"),
        (b"RIFF and no more", "cannot be read"),
        (wav(np.zeros(31 * 8000), 8000), "too long"),
        (bytes(21_000_000), "too long"),
    ]:
        status, detail = tutor.ask(path, body)
        assert status in (400, 413) and message in detail
    assert tutor.ask("api/answers/-1", b"x")[0] == tutor.ask("api/voice?text=unlisted")[0] == 404
    assert tutor.ask("api/answers/x", b"x") == (400, "The request is not one of the tutor's. Reload the page.")
    assert "Type your name" in tutor.ask("api/answers/0", spoken("Hello"))[1]
    assert tutor.ask(path, spoken("Hello"), Origin="http://other.example")[0] == 403
    assert tutor.ask("api/lessons", Host="other.example")[0] == 403
    assert [
        connection.laddr.ip
        for connection in psutil.Process(tutor.process.pid).net_connections()
        if not connection.raddr
    ] == ["127.0.0.1"]


def test_a_class_at_once_gets_its_own_results_though_a_job_has_died_and_the_recipe_reads_them(tutor, command, tmp_path):
    def pupil(number):
        return answer(tutor, number % 6, HOTEL[number % 6].model_answer.text, f"P{number}")["heard"]

    psutil.Process(tutor.process.pid).children()[0].kill()
    with ThreadPoolExecutor(12) as threads:
        assert list(threads.map(pupil, range(12))) == [prompt.model_answer.text for prompt in HOTEL[:6]] * 2
    with (tutor.kept / "learners.csv").open(encoding="utf-8-sig", newline="") as stream:
        rows = {row["speaker"]: row for row in csv.DictReader(stream)}
    assert [rows[f"P{number}"]["question"] for number in range(12)] == [prompt.question for prompt in HOTEL[:6]] * 2
    command("local/custom.py", tutor.kept, tmp_path / "corpus")
    assert "I'LL ARRIVE ON MONDAY" in "".join(path.read_text() for path in tmp_path.glob("corpus/*/text"))


@pytest.fixture
def browse(tutor, tmp_path):
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    microphone = tmp_path / "microphone.wav"
    flags = ["--use-fake-device-for-media-stream", f"--use-file-for-fake-audio-capture={microphone}%noloop"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=[*flags, "--disable-gpu", "--disable-quic"])
        troubles = []

        def open_page(permissions):
            page = browser.new_page(viewport={"width": 360, "height": 740}, locale="zh-CN", permissions=permissions)
            page.on("pageerror", lambda error: troubles.append(error))
            page.on("request", lambda request: tutor.address.rstrip("/") in request.url or troubles.append(request.url))
            page.add_init_script(
                "const play = Audio.prototype.play; window.played = 0;"
                "Audio.prototype.play = function () { return play.call(this).then(() => window.played++) }"
            )
            page.goto(tutor.address)
            page.get_by_label("Your name").fill("Mei")
            return page

        expect.set_options(timeout=60_000)
        yield open_page
        assert troubles == []


def upload(page, data):
    with page.expect_file_chooser() as choice:
        page.get_by_role("button", name="Upload a recording").click()
    choice.value.set_files({"name": "answer.wav", "mimeType": "audio/wav", "buffer": data})


def plays(page, button):
    before = page.evaluate("window.played")
    page.get_by_role("button", name=button).click()
    return page.evaluate(
        "before => new Promise(done => setInterval(() => window.played > before && done(true), 20)"
        " && setTimeout(done, 30000))",
        before,
    )


def say(page, microphone, text):
    """Chromium reads the file anew whenever the microphone is opened."""
    samples, rate = soundfile.read(io.BytesIO(spoken(text)))
    soundfile.write(microphone, np.pad(samples, (rate // 2, 20 * rate)), rate)
    page.get_by_role("button", name="Record your answer").click()
    expect(page.get_by_role("status")).to_contain_text("Speak now")
    page.wait_for_timeout(1000 * (len(samples) / rate + 0.8))
    page.get_by_role("button", name="Stop").click()
    expect(page.locator("#verdict")).to_be_visible()


def test_a_whole_lesson_through_the_microphone(browse, tmp_path):
    page, praised = browse(["microphone"]), 0
    page.get_by_role("button", name="Hotel").click()
    for number, prompt in enumerate(HOTEL):
        expect(page.locator("#question")).to_have_text(prompt.question)
        expect(page.locator("#hint")).to_have_text(prompt.hints["zh" if number <= 2 else "ja"])
        say(page, tmp_path / "microphone.wav", WRONG if number == 2 else prompt.model_answer.text)
        praised += page.locator("#verdict").inner_text() == "Well done!"
        if number == 2:
            expect(page.locator("#heard")).to_have_text(WRONG)
            expect(page.locator("#comment")).to_contain_text("Days take")
            expect(page.locator("#correction")).to_have_text("I will arrive on Monday.")
            expect(page.locator("#words li")).to_have_count(5)
            assert all(
                plays(page, f"Play {label}") for label in ("the question", "your answer", "the correct sentence")
            )
            assert page.evaluate("document.documentElement.scrollWidth") == 360
            page.get_by_label("Hints").select_option("Japanese")
        page.locator("#next").click()
    expect(page.locator("#tally")).to_contain_text(f"{praised} of {len(HOTEL)}")
    assert praised >= 7  # of ten: this voice is not always understood


def test_marks_markup_a_denied_microphone_and_bad_uploads(browse):
    page = browse([])
    page.get_by_role("button", name=MARKUP).click()
    page.get_by_role("button", name="Record your answer").click()
    expect(page.get_by_role("status")).to_contain_text("The microphone is not allowed")
    for data, message in [
        (b"not sound", "cannot be read"),
        (b"", "is empty"),
        (wav(np.zeros(40 * 8000), 8000), "too long"),
    ]:
        upload(page, data)
        expect(page.get_by_role("status")).to_contain_text(message)
    upload(page, spoken("So I would like blue shirts."))
    expect(page.locator("#comment")).to_have_text(MARKUP)
    expect(page.locator("#marks > :not(.right)")).to_have_text(["soextra", "amissing", "shirts → shirtchange"])
    for kind, channel in (("insertion", 2), ("deletion", 0), ("substitution", 0)):
        colour = page.locator(f"#marks .{kind}").evaluate(
            "element => getComputedStyle(element).color.match(/\\d+/g).map(Number)"
        )
        assert colour[channel] > 2 * sorted(colour)[1]
    assert page.locator("img").count() == 0 and page.locator("#hint").inner_text() == MARKUP


def test_a_phoneme_set_model_serves_and_by_default_nothing_is_kept(serving, demo, tmp_path):
    save_model(demo, "set28", tmp_path / "model")
    (name, *said), *_ = map(str.split, (demo / "data/dev/text").read_text().splitlines())
    audio = dict(map(str.split, (demo / "data/dev/wav.scp").read_text().splitlines()))[name]
    rows = f"S,Q,{' '.join(said[:-1])},5\n,,{' '.join(said)},3"
    (tmp_path / "l.csv").write_text(f"scenario,question,expression,grade\n{rows}")
    (home := tmp_path / "home").mkdir()
    options = "--model", tmp_path / "model", "--lesson", tmp_path / "l.csv", "--nj=1"
    with serving(*options, cwd=home, env={"TMPDIR": str(home), "HOME": str(home)}) as server:
        reply = server.ask("api/answers/0", Path(audio).read_bytes())[1]
        assert reply["verdict"] == "wrong" and [word["word"] for word in reply["words"]] == said
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(60) == 0 and not list(home.iterdir())
