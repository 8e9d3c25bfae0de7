"""Limits, lost workers and stopping, in the real server around a stand-in for the model."""

import contextlib
import io
import os
import signal
import socket
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest
import requests
import soundfile

from tests.proxy import wait_until


def recording(seconds, kind="WAV"):
    soundfile.write(buffer := io.BytesIO(), np.zeros(seconds * 8000, np.int16), 8000, format=kind)
    return "a", buffer.getvalue()


@pytest.fixture(scope="module")
def service(serving):
    with serving("--nj=2", "--queue=1", "--max-mb=1", "--max-seconds=5", stand_in=True) as server:
        yield server


@pytest.fixture
def threads(tmp_path):
    with ThreadPoolExecutor() as pool:
        yield pool
        for held in tmp_path.iterdir():
            held.unlink()


def order(service, text):
    return service.ask("v1/align", recording(1), text=text)


def holder(path):
    wait_until(path.exists)
    return psutil.Process(int(path.read_text()))


def wait_for_in_hand(service, count):
    wait_until(lambda: service.ask("health").json()["in_hand"] == count)


def upload(service, length, body=b"", kind="multipart/form-data; boundary=x"):
    """It stays open, with whatever is not in `body` unsent."""
    connection = socket.create_connection(("127.0.0.1", service.port), timeout=100)
    head = f"POST /v1/align HTTP/1.1\r\nHost: localhost\r\nContent-Type: {kind}\r\nContent-Length: {length}\r\n\r\n"
    connection.sendall(head.encode() + body)
    return connection


def open_order(service, text):
    form = requests.Request("POST", service.address, files={"file": recording(1)}, data={"text": text}).prepare()
    return upload(service, len(form.body), form.body, form.headers["Content-Type"])


def status_of(connection):
    return int(connection.recv(1000).split()[1])


def test_too_much_is_refused_before_it_has_come_and_the_refusal_is_seen(service):
    with upload(service, 10**12) as connection:
        assert status_of(connection) == 413
    for body in (bytes(20_000_000), iter([bytes(100_000)] * 200)):  # each is all sent before the reply is read
        reply = service.ask("v1/align", body=body, headers={"Connection": "close"})
        assert reply.status_code == 413 and "1 MB" in reply.json()["error"]["message"]


def test_the_length_has_its_limit_even_where_the_file_is_small(service):
    assert service.ask("v1/align", recording(5), text="go").status_code == 200
    for long in (recording(6), recording(1000, "FLAC")):
        reply = service.ask("v1/align", long, text="go")
        assert reply.status_code == 413 and "5 seconds" in reply.json()["error"]["message"]


def test_a_full_queue_refuses_and_a_client_that_goes_gives_up_its_place(service, threads, tmp_path):
    first, second, third = (tmp_path / name for name in "abc")
    kept = threads.submit(order, service, f"hold {first}")
    with open_order(service, f"hold {second}"):
        holder(first), (abandoned := holder(second))
        assert service.ask("v1/align", recording(6), text="go").status_code == 413  # with no worker free
        with open_order(service, f"hold {third}"):
            wait_for_in_hand(service, 3)
            refused = order(service, "go")
            assert (refused.status_code, refused.headers["Retry-After"]) == (503, "2")
            with upload(service, 1000) as unsent:
                assert status_of(unsent) == 503
        wait_for_in_hand(service, 2)
    assert order(service, "go").status_code == 200
    assert not abandoned.is_running() and not third.exists()
    first.unlink()
    assert kept.result().status_code == 200


def test_stalled_uploads_keep_nobody_out_and_the_oldest_make_room(service):
    with contextlib.ExitStack() as stack:
        stalled = [stack.enter_context(upload(service, 10**6, bytes(900_000))) for _ in range(12)]
        assert order(service, "go").status_code == 200
        assert status_of(stalled[0]) == 408


def test_a_killed_worker_costs_nothing_and_its_replacement_holds_no_connection(service, threads, tmp_path):
    paths = tmp_path / "a", tmp_path / "b"
    replies = [threads.submit(order, service, f"hold {path}") for path in paths]
    killed, bystander = map(holder, paths)
    killed.kill()
    wait_until(lambda: int(paths[0].read_text()) != killed.pid)
    replacement = holder(paths[0])
    assert replacement.net_connections("inet") == [] and len(replacement.net_connections("unix")) == 1
    for path in paths:
        path.unlink()
    assert [int(reply.result().json()["text"]) for reply in replies] == [replacement.pid, bystander.pid]
    assert not list(service.scratch.iterdir()) and "a worker has died (Killed)" in service.log()


def test_a_request_that_kills_its_workers_fails_alone(service):
    assert order(service, "die").status_code == 500
    server = psutil.Process(service.process.pid)
    for child in (before := server.children()):
        with contextlib.suppress(psutil.NoSuchProcess):
            child.kill()
    wait_until(lambda: len(set(server.children()) - set(before)) == 4)
    assert order(service, "go").status_code == 200


def test_without_a_token_only_this_machines_programs_are_answered(service):
    for headers in ({"Origin": "https://other.example"}, {"Host": "other.example"}):
        assert service.ask("v1/align", recording(1), headers, text="go").status_code == 403
    listening = [each for each in psutil.Process(service.process.pid).net_connections() if not each.raddr]
    assert [each.laddr.ip for each in listening] == ["127.0.0.1"]
    assert "has no scorer" in service.ask("v1/assess", recording(1), text="go").json()["error"]["message"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_it_stops_cleanly_in_spite_of_a_stalled_upload_and_endless_work(serving, threads, tmp_path, number):
    with serving("--nj=1", stand_in=True) as service, upload(service, 1000, b"--x"):
        reply = threads.submit(order, service, f"hold {tmp_path / 'a'}")
        holder(tmp_path / "a")
        workers = psutil.Process(service.process.pid).children()
        (os.killpg if number == signal.SIGINT else os.kill)(service.process.pid, number)  # as a terminal does
        assert reply.result().status_code == 503
        service.process.send_signal(number)
        assert service.process.wait(15) == 0  # sooner than the upload would time out by itself
        assert service.log() == "" and not list(service.scratch.iterdir())
        assert not any(worker.is_running() for worker in workers)
