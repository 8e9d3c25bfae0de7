"""The real server. The learner is a synthetic voice: this shows only that the code works."""

import contextlib
import csv
import io
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import psutil
import pytest
import requests
import soundfile

from l2asr._paths import LESSONS
from l2asr._recipe.saving.from_run import save_model
from l2asr._runtime.inputs.lesson import read_lessons
from l2asr._tutor.voice import spoken
from tests.proxy import NAME, nginx_before

HOTEL = read_lessons([LESSONS[2]], "auto", english=True)
WRONG = "I will arrive at Monday."


def wav(samples, rate=16000):
    soundfile.write(buffer := io.BytesIO(), samples, rate, format="WAV")
    return buffer.getvalue()


@pytest.fixture(scope="module")
def tutor(serving, tmp_path_factory):
    folder = tmp_path_factory.mktemp("tutor")
    with serving("--lesson", LESSONS[2], "--keep", folder / "kept", "--nj=2", "--allow-host", NAME) as server:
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


@pytest.mark.parametrize(
    ("number", "said", "outcome", "marked"),
    [
        (0, "I'd like to book a loom.", "mispronounced", {"room": "r"}),
        (3, "I'd like a room with a few.", "mispronounced", {"view": "v"}),
        (0, "I would like to book a room, please.", "right", {}),
        (0, "I like to book a room.", "mistake", {}),
        (0, "I'd like to book a table.", "outside", {}),
    ],
)
def test_it_tells_a_wrong_sound_from_a_mistake_and_from_another_answer(tutor, number, said, outcome, marked):
    reply = answer(tutor, number, said)
    words = reply["words"]
    wrong = {word["text"]: run["text"] for word in words for run in word["letters"] if run["wrong"]}
    assert (reply["outcome"], wrong) == (outcome, marked)
    assert all(word["score"] <= 6 for word in words if word["text"] in marked)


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
    assert tutor.ask("api/answers/-1", b"x")[0] == tutor.ask("api/voice?text=My+brother+plays+football.")[0] == 404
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


def test_it_works_behind_nginx_for_its_own_page_alone(tutor, tmp_path):
    """The headers are those of a browser. It sends Sec-Fetch-Site only over HTTPS, and to its own machine."""
    with nginx_before(tutor.address, tmp_path) as nginx, requests.Session() as browser:
        browser.trust_env, browser.verify = False, nginx.certificate
        prefixed = f"{nginx.secure}tutor/"
        assert "<html" in browser.get(prefixed, headers={"Host": NAME}).text
        for address, host, origin, site, status in [
            (prefixed, NAME, f"https://{NAME}", "same-origin", 200),
            (prefixed, f"{NAME}:8443", f"https://{NAME}:8443", None, 200),
            (nginx.plain, NAME, f"http://{NAME}", None, 200),
            (nginx.plain, None, nginx.plain.rstrip("/"), "same-origin", 200),
            (prefixed, NAME, "https://other.example", "cross-site", 403),
            (prefixed, "rebound.example", "https://rebound.example", "same-origin", 403),
            (nginx.plain, NAME, "http://other.example", None, 403),
            (nginx.plain, "rebound.example", "http://rebound.example", None, 403),
        ]:
            headers = {"Host": host, "Origin": origin, "Sec-Fetch-Site": site}
            reply = browser.post(f"{address}api/answers/0?learner=Aki", wav(np.zeros(4000)), headers=headers)
            assert reply.status_code == status, headers
        too_large = browser.post(f"{prefixed}api/answers/0?learner=Aki", bytes(21_000_000))
        assert too_large.status_code == 413 and "too long" in too_large.json()["detail"]


def test_thirty_pupils_at_once_are_served_beside_stalled_uploads(tutor):
    def pupil(number):
        return tutor.ask(f"api/answers/0?learner=Q{number}", wav(np.zeros(4000)))[0]

    with contextlib.ExitStack() as stalled, ThreadPoolExecutor(30) as threads:
        for _ in range(70):
            line = stalled.enter_context(socket.create_connection(("127.0.0.1", urlsplit(tutor.address).port)))
            line.sendall(b"POST /api/answers/0?learner=Q HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99\r\n\r\nRIFF")
        assert list(threads.map(pupil, range(30))) == [200] * 30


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
