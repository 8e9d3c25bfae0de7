import asyncio
import os
import random
import time

import pytest
from fastapi import HTTPException, Request

from l2asr import UserError
from l2asr._formats.audio import AudioBytes, UnusableAudio
from l2asr._runtime.results.transcript import Transcript, Word
from l2asr._service.access import read_token
from l2asr._service.segments import segments_of, srt_text, vtt_text
from l2asr._serving import uploads, workers
from l2asr._serving.admission import Admission, Limits
from l2asr._serving.guard import allowed_names, refusal

SERVER = "127.0.0.1:8000"


@pytest.mark.parametrize(
    ("host", "origin", "site", "allowed"),
    [
        ("localhost:8000", "http://localhost:8000", None, True),
        ("[::1]:8000", None, None, True),
        ("Tutor.School.example", None, None, True),
        ("localhost", None, "same-site", False),
        ("localhost:8000", "http://localhost:8001", None, False),
        ("tutor.school.example:8000", "http://tutor.school.example:9000", None, False),
        (SERVER, "http://localhost:3000", None, False),
        (SERVER, "http://192.0.2.1", None, False),
        (SERVER, "null", None, False),
        ("other.example", "http://other.example", "same-origin", False),
        ("[bad", None, None, False),
        ("localhost:x", "http://localhost", None, False),
        ("", None, None, False),
        # A proxy passes on Host without its port.
        ("tutor.school.example", "http://tutor.school.example:8080", None, True),
        ("localhost", "http://localhost:8080", "same-site", False),
        # A proxy puts the server's address in its place.
        (SERVER, "http://tutor.school.example", None, True),
        (SERVER, "http://tutor.school.example:9000", None, True),
        (SERVER, "http://192.0.2.7:9000", None, False),
        (SERVER, "http://192.0.2.7:8080", None, True),
        (SERVER, "http://localhost:8080", "same-origin", True),
        (SERVER, "https://undeclared.example", "same-origin", True),
        (SERVER, "https://other.example", "cross-site", False),
        (SERVER, "https://other.example", None, False),
        (SERVER, "http://rebound.example", None, False),
        (SERVER, "http://rebound.example", "same-origin", False),
    ],
)
def test_only_the_servers_own_pages_are_answered(host, origin, site, allowed):
    headers = {"host": host, "origin": origin, "sec-fetch-site": site}
    names = allowed_names("127.0.0.1", ["https://Tutor.school.example:443/tutor/", "192.0.2.7:8080"])
    reason = refusal("POST", "/api/x", {name: value for name, value in headers.items() if value}, names)
    assert (reason is None) == allowed


def test_another_site_may_link_to_a_page_and_no_more():
    def allowed(method, destination):
        headers = {"host": "localhost", "sec-fetch-site": "cross-site", "sec-fetch-dest": destination}
        return refusal(method, "/class/x/", headers, allowed_names("localhost", [])) is None

    assert allowed("GET", "document") and not allowed("GET", "audio") and not allowed("POST", "document")
    with pytest.raises(UserError, match="is not one name"):
        allowed_names("localhost", ["*"])


def test_a_page_behind_an_undeclared_proxy_gets_its_scripts_and_then_the_remedy():
    headers, names = {"host": SERVER, "origin": "http://undeclared.example"}, allowed_names("localhost", [])
    assert refusal("GET", "/tutor.js", headers, names) is None
    assert "--allow-host" in refusal("POST", "/api/x", headers, names)


def test_beyond_this_machine_a_token_is_needed(monkeypatch, tmp_path):
    monkeypatch.delenv("L2ASR_TOKEN", raising=False)
    assert [read_token(None, host) for host in ("localhost", "127.0.0.2", "::1")] == [None] * 3
    for host in ("0.0.0.0", "", "::", "192.0.2.1"):
        with pytest.raises(UserError, match="needs a token"):
            read_token(None, host)
    monkeypatch.setenv("L2ASR_TOKEN", "")
    with pytest.raises(UserError, match="L2ASR_TOKEN: the token is empty"):
        read_token(None, "localhost")
    (tmp_path / "token").write_bytes(b"\xef\xbb\xbfsecret\r\n")
    assert read_token(tmp_path / "token", "0.0.0.0") == "secret"


def nap(shared, seconds):
    time.sleep(seconds)
    return os.getpid()


def test_a_hung_worker_and_an_old_one_are_replaced(monkeypatch):
    monkeypatch.setattr(workers, "_TASKS_A_LIFE", 2)

    async def scenario():
        (pool := workers.WorkerPool(None, 1)).start()
        calls = [pool.call(nap, *times) for times in [(0, 100), (1000, 0.1), (0, 100), (0, 100), (0, 100)]]
        outcomes = await asyncio.gather(*calls, return_exceptions=True)
        await pool.stop()
        return outcomes

    first, hung, second, same, third = asyncio.run(scenario())
    assert isinstance(hung, workers.WorkerLost) and first != second == same != third


def crash(most_seconds, upload):
    os._exit(1)


def test_an_upload_that_crashes_the_decoder_is_only_unusable():
    async def scenario():
        (admission := Admission(None, 1, Limits(1, 1, 1))).start()
        try:
            await admission.decoded(crash, AudioBytes(b"", "a.wav"))
        finally:
            await admission.stop()

    with pytest.raises(UnusableAudio, match="a.wav: the recording is damaged"):
        asyncio.run(scenario())


def test_a_silent_upload_times_out(monkeypatch):
    monkeypatch.setattr(uploads, "SILENT_SECONDS", 0.01)
    request = Request({"type": "http", "headers": []}, lambda: asyncio.sleep(1000))
    with pytest.raises(HTTPException, match="408"):
        asyncio.run(uploads.Uploads(10, "").body_of(request))


def test_subtitles_worked_by_hand():
    words = Word("Hi", 0.5, 1.0, 1.0), Word("R&D", 3659.99, 3660.5, 0.0)
    segments = segments_of(Transcript("a", "a", 4000, "Hi. R&D?", words))
    assert srt_text(segments) == "1\n00:00:00,500 --> 00:00:01,000\nHi.\n\n2\n01:00:59,990 --> 01:01:00,500\nR&D?\n\n"
    assert vtt_text(segments[1:]) == "WEBVTT\n\n01:00:59.990 --> 01:01:00.500\nR&amp;D?\n\n"


@pytest.mark.parametrize("seed", range(20))
def test_segments_keep_every_word_and_are_short(seed):
    draw, words, end = random.Random(seed), [], 0.0
    for _ in range(draw.randrange(100)):
        start = end + draw.choice([0] * 20 + [0.3, 2])
        words.append(Word("a" * draw.randint(1, 12), start, end := start + draw.uniform(0.1, 0.8), draw.random()))
    text = " ".join(word.word + draw.choice([""] * 20 + [",", "."]) for word in words)
    segments = segments_of(Transcript("a", "a", end, text, tuple(words)))
    assert "".join(segment.text for segment in segments).strip() == text
    assert all(len(each.text) <= 85 and each.end - each.start <= 7 and "." not in each.text[:-1] for each in segments)
