"""A tutor with no model, which serves the real page under a proxy's prefix and replies as a test tells it to."""

import copy
import io
import json
import queue
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect

import l2asr

from .browsing import PHONE

PAGE = Path(l2asr.__file__).with_name("_tutor") / "page"
PREFIX = "/school/english/"
TYPES = {".js": "text/javascript", ".css": "text/css"}
HINTS = {
    "ja": "部屋を予約したい。",
    "zh": "我想订房。",
    "ko": "방을 예약하고 싶어요.",
    "es": "Quiero reservar.",
    "en": "Book it.",
}
QUESTIONS = {
    "help": "How can I help you?",
    "when": "When will you arrive?",
    "pay": "That is $12.50.",
    "bye": "Anything else?",
}
# The page's sounds are noted and not played, which would cost time.
NOTING_SOUNDS = """window.played = [];
    const make = URL.createObjectURL;
    URL.createObjectURL = (file) => (played.push(file), make(file));
    Audio.prototype.play = async () => {};"""


def wav(samples, rate=16000):
    soundfile.write(buffer := io.BytesIO(), samples, rate, format="WAV")
    return buffer.getvalue()


SOUND = wav(np.zeros(16000))


def prompt(key, question):
    return {"key": key, "question": question, "spoken": question.replace("$12.50", "twelve fifty"), "hints": HINTS}


LESSONS = {
    "scenarios": [
        {"name": "Hotel", "prompts": [prompt(*each) for each in QUESTIONS.items()]},
        {"name": "Shopping", "prompts": [prompt("size", "What size?") | {"hints": {"en": "Medium."}}]},
    ],
    "languages": {"ja": "Japanese", "zh": "Mandarin", "ko": "Korean", "es": "Spanish", "en": "English"},
    "keeps": False,
    "most_seconds": 30,
    "most_bytes": 500_000,
}
L_FOR_R = {
    "habit": "R>L",
    "name": "/r/ as in “red”",
    "message": "Your “r” sounded like the “l” in “light”.",
    "tip": "Keep your tongue away from the top of your mouth.",
}


def word(text, wrong="", sound=L_FOR_R):
    """`wrong` are its first letters."""
    letters = [{"text": wrong, "wrong": True}] * bool(wrong) + [{"text": text.removeprefix(wrong), "wrong": False}]
    fault = {"score": 5.2, "error": "mispronounced", "sounds": [sound]} if wrong else {}
    return {
        "text": text,
        "score": 9.8,
        "start": 1,
        "end": 1.5,
        "error": "none",
        "letters": letters,
        "sounds": [],
    } | fault


def marks(*pairs):
    return [{"kind": kind, "said": said, "due": due} for kind, said, due in pairs]


RIGHT = {
    "outcome": "right",
    "heard": "I'd like to book a room.",
    "correction": "I'd like to book a room.",
    "words": [word(text) for text in ("I'd", "like", "to", "book", "a", "room")],
}
MISPRONOUNCED = RIGHT | {"outcome": "mispronounced", "words": [*RIGHT["words"][:-1], word("room", "r")]}
MISTAKE = {
    "outcome": "mistake",
    "heard": "SO I PAY AT MONDAY",
    "correction": "I will pay $5 on Monday.",
    "correction_spoken": "I will pay five dollars on Monday.",
    "comment": "Days take “on”.",
    "marks": marks(
        ("insertion", "SO", ""),
        ("right", "I", "I"),
        ("deletion", "", "WILL"),
        ("substitution", "AT", "ON"),
        ("right", "MONDAY", "MONDAY"),
    ),
}
OUTSIDE = MISTAKE | {"outcome": "outside", "heard": "MONDAY IS WHEN I'LL PAY", "comment": ""}
UNSURE = MISTAKE | {"outcome": "unsure", "heard": "I'd like a room.", "rival": "I'D LIKE ROOM"}
NOT_HEARD = {"outcome": "not_heard", "heard": "", "correction": RIGHT["correction"], "words": None}


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        fake, address = self.server.fake, urlsplit(self.path)
        path = address.path.removeprefix(PREFIX) or "index.html"
        if path == "blank":
            return self.reply(200, b"<script>localStorage.clear(); sessionStorage.clear()</script>")
        if path == "index.html":
            html = (PAGE / path).read_text(encoding="utf-8")
            return self.reply(200, html.replace("<title>", f"<script>{{ {fake.script} }}</script><title>").encode())
        if not path.startswith("api/"):
            return self.reply(200, (PAGE / path).read_bytes(), TYPES[Path(path).suffix], "max-age=3600")
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        asked = SimpleNamespace(path=path, query=parse_qs(address.query), body=body, reply=queue.Queue())
        if path == "api/voice":
            fake.spoken.put(asked.query["text"][0])
            asked.reply.put(fake.voice)
        elif path == "api/lessons":
            asked.reply.put(fake.lessons)
        else:
            fake.waiting.append(asked)
            fake.requests.put(asked)
        reply = asked.reply.get()
        status, content = reply if isinstance(reply, tuple) else (200, reply)
        if content is not None:
            self.reply(status, content if isinstance(content, bytes) else json.dumps(content).encode())
        return None

    do_POST = do_GET

    def reply(self, status, content, kind="text/html", caching="no-store"):
        self.send_response(status)
        self.send_header("Content-Type", kind)
        self.send_header("Cache-Control", caching)
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *_):
        pass


class FakeTutor:
    """A reply is JSON, bytes, or (status, either). None drops the connection."""

    def __init__(self, address, page):
        self.address, self._page, self.script = address, page, ""
        self.lessons, self.voice = copy.deepcopy(LESSONS), SOUND
        self.requests, self.spoken, self.waiting = queue.Queue(), queue.Queue(), []

    def open(self, lesson="Hotel", script="", viewport=PHONE):
        """`script` runs before the page's own, after a reload too."""
        self.script = NOTING_SOUNDS + script
        self._page.set_viewport_size(viewport)
        self._page.goto(self.address)
        if lesson:
            press(self._page, lesson)
        return self._page

    def request(self):
        """The page's next request, which hangs until something is put in its `reply`."""
        return self.requests.get(timeout=30)

    def reply(self, reply):
        (asked := self.request()).reply.put(reply)
        return asked

    def answer(self, page, reply, sound=SOUND):
        upload(page, sound)
        asked = self.reply(reply)
        expect(page.locator("#cancel")).to_be_hidden()
        return asked

    def hears(self, text):
        """Waits until the page has asked the server's voice for this text."""
        while self.spoken.get(timeout=30) != text:
            pass


@pytest.fixture(scope="module")
def stage(chromium):
    """One server and one tab for a module, since a new tab costs as much as a test."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler, bind_and_activate=False) as server:
        server.request_queue_size = 64  # the page's modules come at once
        server.handle_error = lambda *_: None  # the page hangs up on a request that is cancelled
        server.server_bind()
        server.server_activate()
        threading.Thread(target=server.serve_forever, daemon=True).start()
        page, errors = chromium.browser.new_page(viewport=PHONE, reduced_motion="reduce", locale="en-US"), []
        page.on("pageerror", lambda error: errors.append(error))
        yield server, page, errors
        server.shutdown()


@pytest.fixture
def fake(stage):
    server, page, errors = stage
    errors.clear()
    server.fake = FakeTutor(f"http://127.0.0.1:{server.server_port}{PREFIX}", page)
    yield server.fake
    page.goto(f"{server.fake.address}blank")
    page.context.clear_permissions()
    for asked in server.fake.waiting:
        asked.reply.put(None)
    assert errors == []


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def upload(page, sound=SOUND):
    expect(page.locator("#choose")).to_be_visible()
    page.locator("#upload").set_input_files({"name": "answer.wav", "mimeType": "audio/wav", "buffer": sound})


def expect_message(page, text):
    """Wholly on the screen, and where a screen reader announces it."""
    expect(page.get_by_role("status")).to_contain_text(text)
    expect(page.get_by_role("status")).to_be_in_viewport(ratio=0.99)
