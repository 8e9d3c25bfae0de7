#!/usr/bin/env python3
"""The service under twice the load that it can serve, with a worker killed half-way.

    .venv/bin/python benchmarks/service.py --minutes 10
    .venv/bin/python benchmarks/service.py --minutes 10 --recordings work/speechocean762/data/test

Requests go in turn to assess, align and transcribe, at random moments, whether or not earlier ones have been answered.
Run it on an idle Linux machine. The exit status is 1 if it lost more than the killed worker's one request.
"""

import argparse
import asyncio
import contextlib
import importlib.util
import io
import itertools
import os
import random
import re
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
import soundfile

from l2asr._errors import reported_to_user
from l2asr._jobs.threads import available_cores
from l2asr._runtime.inputs.readings import find_readings

_RATE, _MOST_RECORDINGS, _PATIENCE_SECONDS = 16000, 300, 120
_ROUTES = "assess", "align", "audio/transcriptions"
_SENTENCES = "Ever tried?", "Ever failed?", "No matter.", "Try again.", "Fail again.", "Fail better."
_SENTENCE_BOUNDS = 0.0, 1.65, 3.2, 4.35, 6.1, 7.75, 9.9  # seconds, in the recording that comes with Moonshine


class Reply(NamedTuple):
    status: int  # 0 if none came
    seconds: float


def spoken_samples(recordings: Path | None) -> Iterator[tuple[np.ndarray, str]]:
    if recordings:
        for source, text in find_readings(recordings, None)[:_MOST_RECORDINGS]:
            yield source.read(_RATE).samples / 32768, text
        return
    package = importlib.util.find_spec("moonshine_cpp")
    samples, _ = soundfile.read(Path(str(package and package.origin)).with_name("test-data") / "beckett.wav")
    for first, end in itertools.combinations(range(len(_SENTENCE_BOUNDS)), 2):
        start, stop = (round(_SENTENCE_BOUNDS[at] * _RATE) for at in (first, end))
        yield samples[start:stop], " ".join(_SENTENCES[first:end])


def request_bytes(route: str, samples: np.ndarray, text: str) -> bytes:
    """Made beforehand, since the sender shares the cores with the service."""
    soundfile.write(wav := io.BytesIO(), samples, _RATE, format="WAV")
    fields = {'"file"; filename="a.wav"': wav.getvalue()} | ({} if "/" in route else {'"text"': text.encode()})
    body = b"".join(
        f"--field-boundary\r\nContent-Disposition: form-data; name={name}\r\n\r\n".encode() + value + b"\r\n"
        for name, value in fields.items()
    )
    body += b"--field-boundary--\r\n"
    head = f"POST /v1/{route} HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\nContent-Length: {len(body)}\r\n"
    return f"{head}Content-Type: multipart/form-data; boundary=field-boundary\r\n\r\n".encode() + body


async def ask(port: int, request: bytes) -> Reply:
    started, status = time.perf_counter(), 0
    with contextlib.suppress(OSError, IndexError):
        async with asyncio.timeout(_PATIENCE_SECONDS):
            reader, writer = await asyncio.open_connection("127.0.0.1", port)
            with contextlib.closing(writer):
                writer.write(request)
                status = int((await reader.read()).split(maxsplit=2)[1])
    return Reply(status, time.perf_counter() - started)


async def closed_loop(port: int, requests: Sequence[bytes], clients: int) -> list[Reply]:
    remaining = iter(requests)

    async def client() -> list[Reply]:
        return [await ask(port, request) for request in remaining]

    return sum(await asyncio.gather(*(client() for _ in range(clients))), [])


async def open_loop(port: int, requests: Sequence[bytes], rate: float, seconds: float) -> list[Reply]:
    draw, sent, started, due = random.Random(0), [], time.perf_counter(), 0.0
    while (due := due + draw.expovariate(rate)) < seconds:
        await asyncio.sleep(started + due - time.perf_counter())
        sent.append(asyncio.create_task(ask(port, draw.choice(requests))))
    return await asyncio.gather(*sent)


def megabytes(server: psutil.Process) -> float:
    """PSS, which counts a page that the workers share once."""
    total = 0
    for process in (server, *server.children()):
        with contextlib.suppress(psutil.Error):
            total += process.memory_full_info().pss
    return total / 1e6


async def watch(port: int, server: psutil.Process, seconds: float) -> tuple[list[float], list[Reply]]:
    """The memory, and the health route's reply, a hundred times."""
    memory, health, started = [], [], time.perf_counter()
    for number in range(100):
        await asyncio.sleep(started + seconds * number / 100 - time.perf_counter())
        memory.append(await asyncio.to_thread(megabytes, server))
        health.append(await ask(port, b"GET /health HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n"))
    return memory, health


async def kill_a_worker(server: psutil.Process, after_seconds: float) -> None:
    await asyncio.sleep(after_seconds)
    max(server.children(), key=lambda child: child.cpu_times().user).kill()  # not one that only decodes


def print_times(what: str, replies: Sequence[Reply], unit_seconds: float) -> None:
    if replies:
        ratios = np.percentile([reply.seconds for reply in replies], [50, 99, 100]) / unit_seconds
        print("time {}, over a lone request's: median {:.3f}, 99% {:.3f}, worst {:.3f}".format(what, *ratios))


async def measure(port: int, server: psutil.Process, requests: Sequence[bytes], jobs: int, seconds: float) -> int:
    """Returns how many requests were lost."""
    trial = requests[: max(6 * jobs, round(seconds / 10))]  # a short run is only a try-out
    lone_seconds = float(np.mean([reply.seconds for reply in await closed_loop(port, trial, 1)]))
    started = time.perf_counter()
    statuses = Counter(reply.status for reply in await closed_loop(port, trial, 2 * jobs))
    if set(statuses) != {200}:
        sys.exit(f"error: even without load, the statuses are {dict(statuses)}. Check the recordings and their texts.")
    capacity = len(trial) / (time.perf_counter() - started)
    print(f"a lone request takes {lone_seconds:.2f} s; {jobs} workers answer {capacity:.2f} a second", flush=True)
    replies, (memory, health), _ = await asyncio.gather(
        open_loop(port, requests, 2 * capacity, seconds),
        watch(port, server, seconds),
        kill_a_worker(server, seconds / 2),
    )
    answered, refused = ([reply for reply in replies if reply.status == status] for status in (200, 503))
    lost = Counter(reply.status for reply in replies if reply.status not in (200, 503))
    print(f"sent {len(replies)} in {seconds:.0f} s: answered {len(answered)}, refused {len(refused)}, ", end="")
    print(f"lost {lost.total()}", *(f"({count} with status {status})" for status, count in lost.items()))
    print_times("to refuse", refused, lone_seconds)
    print_times("to answer", answered, lone_seconds)
    print_times("for /health", health, lone_seconds)
    print(f"/health answered {sum(reply.status == 200 for reply in health)} of {len(health)} times")
    tenths = np.median(np.reshape(memory, (10, -1)), axis=1)
    print("memory in each tenth of the time, MB:", *(f"{size:.0f}" for size in tenths))
    print(f"the last tenth over the second: {tenths[-1] / tenths[1]:.3f}")
    return lost.total()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--minutes", type=float, default=10, help="of overload (default: 10)")
    parser.add_argument("--recordings", type=Path, help="as `assess` takes them (default: parts of one recording)")
    parser.add_argument("--nj", type=int, default=available_cores(), help="workers (default: the cores)")
    args = parser.parse_args()
    requests = [request_bytes(route, *spoken) for spoken in spoken_samples(args.recordings) for route in _ROUTES]
    random.Random(0).shuffle(requests)
    start = [sys.executable, "-m", "l2asr", "serve", "--port=0", f"--nj={args.nj}"]
    without_token = {name: value for name, value in os.environ.items() if name != "L2ASR_TOKEN"}
    with subprocess.Popen(start, stdout=subprocess.PIPE, text=True, env=without_token) as server:
        try:
            if not (server.stdout and (port := re.search(r":(\d+)/", server.stdout.readline()))):
                sys.exit("error: the service did not start.")
            lost = asyncio.run(measure(int(port[1]), psutil.Process(server.pid), requests, args.nj, args.minutes * 60))
        finally:
            server.terminate()
    sys.exit(lost > 1)


if __name__ == "__main__":
    with reported_to_user():
        main()
