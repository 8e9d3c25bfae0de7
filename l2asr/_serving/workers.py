"""A server's workers. One that dies or hangs is replaced by itself, and the others notice nothing."""

import asyncio
import os
import pickle
import secrets
import shutil
import signal
import socket
import sys
import tempfile
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from l2asr._jobs.pool import Result, Task
from l2asr._serving.worker_process import LENGTH, fork_worker, open_files

_TASKS_A_LIFE = 1000  # a worker's caches grow with every new word, so it makes way for a fresh one
_ABANDONED_SECONDS = 1.0  # a task that nobody waits for may end by itself, which is cheaper than a new worker
_RESTART_SECONDS = 0.1


class WorkerLost(RuntimeError):
    """The task has killed two workers, or has hung one."""


class Stopping(Exception):
    """The server stops, and the task will not be done."""


@dataclass(eq=False)
class _Order:
    function: Callable[[Any, Any], Any]
    task: Any
    most_seconds: float
    outcome: asyncio.Future[Any]  # cancelled when its caller has gone
    has_lost_a_worker: bool = False

    def settle(self, result: Any, error: Exception | None) -> None:
        if self.outcome.done():
            return
        if error:
            self.outcome.set_exception(error)
        else:
            self.outcome.set_result(result)


async def _next_reply(reader: asyncio.StreamReader) -> bytes | None:
    """None if the worker has died."""
    try:
        return await reader.readexactly(*LENGTH.unpack(await reader.readexactly(LENGTH.size)))
    except (asyncio.IncompleteReadError, OSError):
        return None


async def _first_of(*futures: asyncio.Future[Any], most_seconds: float | None = None) -> None:
    await asyncio.wait(futures, timeout=most_seconds, return_when=asyncio.FIRST_COMPLETED)


def _clear_up_after(process_id: int, scratch: Path) -> int:
    _, status = os.waitpid(process_id, 0)
    shutil.rmtree(scratch, ignore_errors=True)  # it may hold somebody's recording
    return status


class WorkerPool:
    """Calls `function(shared, task)` in forks of this process, in the order of asking.

    The workers keep only the files that are open when the pool is made. `most_growth` is in bytes, for each.
    """

    def __init__(self, shared: Any, size: int, most_growth: int | None = None) -> None:
        self._shared, self.size, self._most_growth = shared, size, most_growth
        self._kept_files = set(open_files().values())
        self._orders, self._has_orders = deque[_Order](), asyncio.Event()
        self._posts: list[asyncio.Task[None]] = []

    def start(self) -> None:
        self._posts = [asyncio.create_task(self._keep_post_filled()) for _ in range(self.size)]

    async def stop(self) -> None:
        posts, self._posts = self._posts, []
        for post in posts:
            post.cancel()
        await asyncio.gather(*posts, return_exceptions=True)
        for order in self._orders:
            order.settle(None, Stopping())

    async def call(self, function: Callable[[Any, Task], Result], task: Task, most_seconds: float) -> Result:
        """A UserError of the function is raised as it is, and any other as RuntimeError. Cancelling drops the task."""
        if not self._posts:
            raise Stopping
        self._orders.append(order := _Order(function, task, most_seconds, asyncio.get_running_loop().create_future()))
        self._has_orders.set()
        try:
            return await order.outcome
        finally:
            order.task = None  # an error's traceback would keep the recording
            if order in self._orders:
                self._orders.remove(order)

    async def _keep_post_filled(self) -> None:
        while True:
            try:
                await self._employ_worker()
            except OSError as error:
                print(f"warning: no worker can be started ({error.strerror}). Trying again.", file=sys.stderr)
                await asyncio.sleep(1)

    async def _employ_worker(self) -> None:
        scratch = Path(tempfile.gettempdir(), f"l2asr-worker-{secrets.token_hex(8)}")
        ours, theirs = socket.socketpair()
        with theirs:
            reader, writer = await asyncio.open_connection(sock=ours)
            try:
                process_id = fork_worker(self._shared, theirs, self._kept_files, scratch, self._most_growth)
            except OSError:
                writer.close()
                raise
        try:
            for _ in range(_TASKS_A_LIFE):
                if not await self._hand_out_order(reader, writer):
                    break
            has_died = reader.at_eof() or reader.exception()
        finally:
            os.kill(process_id, signal.SIGKILL)
            writer.transport.abort()
            status = await asyncio.shield(asyncio.to_thread(_clear_up_after, process_id, scratch))
        if has_died:
            await asyncio.sleep(_RESTART_SECONDS)  # in case each new one dies at once, or the server is stopping too
            cause = signal.strsignal(os.WTERMSIG(status)) if os.WIFSIGNALED(status) else "it exited"
            print(f"warning: a worker has died ({cause}), and is replaced.", file=sys.stderr)

    async def _hand_out_order(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> bool:
        """Whether the worker is fit for another."""
        reply = asyncio.create_task(_next_reply(reader))
        try:
            order = await self._next_order(reply)
            return order is not None and await self._see_through(order, writer, reply)
        finally:
            reply.cancel()

    async def _next_order(self, death: asyncio.Future[Any]) -> _Order | None:
        while not self._orders and not death.done():
            self._has_orders.clear()
            arrival = asyncio.create_task(self._has_orders.wait())
            try:
                await _first_of(arrival, death)
            finally:
                arrival.cancel()
        return None if death.done() else self._orders.popleft()

    async def _see_through(
        self, order: _Order, writer: asyncio.StreamWriter, reply: asyncio.Future[bytes | None]
    ) -> bool:
        try:
            writer.write(pickle.dumps((order.function, order.task)))
        except (pickle.PicklingError, TypeError, AttributeError) as error:
            order.settle(None, RuntimeError(f"a task cannot be sent to a worker: {error}"))
            return False
        try:
            await _first_of(reply, order.outcome, most_seconds=order.most_seconds)
            if order.outcome.cancelled():
                await _first_of(reply, most_seconds=_ABANDONED_SECONDS)
        except asyncio.CancelledError:
            order.settle(None, Stopping())
            raise
        if not reply.done():
            order.settle(None, WorkerLost(f"a worker gave no answer in {order.most_seconds:.0f} s, and is replaced."))
        elif (outcome := reply.result()) is not None:
            order.settle(*pickle.loads(outcome))
            return True
        elif order.has_lost_a_worker:
            order.settle(None, WorkerLost("two workers died on one recording, perhaps for lack of memory."))
        elif not order.outcome.done():  # the task may not have been the cause
            order.has_lost_a_worker = True
            self._orders.appendleft(order)
            self._has_orders.set()
        return False
