"""A kept folder, a teacher's spreadsheet and a tutor with no model, for the tests of keeping and of the class page."""

import contextlib
import csv
import io
import json
import os
import socket
import threading
import time
import urllib.error
import urllib.request
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import openpyxl
import uvicorn
from fastapi import HTTPException

from l2asr._formats.audio import Sound
from l2asr._problems import Problems
from l2asr._runtime.inputs.layouts import read_utterances
from l2asr._runtime.inputs.lesson import Expression, Prompt
from l2asr._runtime.inputs.utterance import InputOptions
from l2asr._tutor.guard import guard
from l2asr._tutor.server import make_app

SOUND = Sound(np.arange(-4000, 4000, dtype=np.float32), 16000, False)


def prompt(question, *texts):
    """The first expression is right, and the others wrong."""
    words = [tuple(text.upper().rstrip(".").split()) for text in texts]
    expressions = [Expression(text, words[at], 3 if at else 5, "") for at, text in enumerate(texts)]
    return Prompt("Hotel", question, {}, Path("hotel.csv"), 2, expressions)


ROOM = prompt("How can I help you?", "I want a room.", "I want room.")
DAY = prompt("When will you arrive?", "On Monday.", "At Monday.")


def reply(heard, outcome="right", total=9.0, sounds=()):
    verdict = {"mistake": "wrong", "outside": "unlisted", "not_heard": "not_understood"}.get(outcome, "right")
    faults = [{"habit": None, "name": name, "message": f"Mind {name}.", "tip": ""} for name in sounds]
    words = [{"word": "ROOM", "text": "room", "score": 5, "remarks": [], "sounds": faults}]
    scores = {} if outcome == "not_heard" else {"scored": heard, "total": total, "words": words}
    grade = {"right": 5, "wrong": 3}.get(verdict)
    return {"verdict": verdict, "outcome": outcome, "heard": heard, "grade": grade} | scores


def keep(keeper, name, given=None, asked=ROOM):
    answer = keeper.begin(keeper.pupil_called(name), asked, SOUND)
    keeper.finish(answer, reply("I want a room.") if given is None else given)
    return answer


def notices(keeper):
    """As the class page gets them, after the sheets have been merged."""
    return keeper.look(lambda record, told: told)


def rows_of(folder):
    text = (folder / "learners.csv").read_text("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text), delimiter=max(",;\t", key=text.partition("\n")[0].count)))


def save(folder, rows, name="learners.csv", encoding="utf-8-sig", delimiter=",", line_end="\r\n", age=1):
    """As a spreadsheet would, `age` seconds ago. The tutor would wait for a file that has only just been saved."""
    table, partial = [list(rows[0]), *(list(row.values()) for row in rows)], folder / ".saving"
    if name.endswith(".xlsx"):
        book = openpyxl.Workbook()
        for cells in table:
            book.active.append([int(cell) if str(cell).isdecimal() else cell or None for cell in cells])
        book.save(partial)
    else:
        csv.writer(text := io.StringIO(), delimiter=delimiter, lineterminator=line_end).writerows(table)
        partial.write_bytes(text.getvalue().encode(encoding, "replace"))
    os.utime(partial, (time.time() - age,) * 2)
    partial.replace(folder / name)


def corpus(place):
    """What the recipe would train on, in the order of the answers."""
    utterances = read_utterances(place, InputOptions(), problems := Problems())
    assert problems.errors == []
    return sorted(utterances, key=lambda utterance: utterance.line)


class EchoingDesk:
    """The body of an answer is its own reply, as JSON. An empty reply stands for a worker's failure."""

    def __init__(self):
        self.tasks = []

    @contextlib.asynccontextmanager
    async def recording(self, request):
        self._reply = await request.json()
        yield SOUND

    async def work(self, function, task):
        self.tasks.append(task[0])
        if not self._reply:
            raise HTTPException(500, "The tutor could not work on this recording. Try again.")
        return self._reply


@contextlib.contextmanager
def served(prompts, keeper):
    """The tutor's own routes and guard, on a free port of this machine."""
    guard(app := make_app(prompts, desk := EchoingDesk(), keeper), "127.0.0.1", [])
    server = uvicorn.Server(uvicorn.Config(app, log_level="error", lifespan="off", ws="none"))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"http://127.0.0.1:{listener.getsockname()[1]}/"

        def ask(path, fields=None, **headers):
            body = None if fields is None else json.dumps(fields).encode()
            opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            try:
                response = opener.open(urllib.request.Request(address + path, body, headers), timeout=100)
            except urllib.error.HTTPError as refusal:
                response = refusal
            with response:
                is_json = response.headers.get_content_type() == "application/json"
                content = json.load(response) if is_json else response.read()
            return SimpleNamespace(status=response.status, body=content, headers=response.headers)

        (thread := threading.Thread(target=server.run, args=([listener],))).start()
        try:
            yield SimpleNamespace(address=address, ask=ask, desk=desk)
        finally:
            server.should_exit = True
            thread.join()
