"""Tells the user when numba compiles, since the first call after installing would otherwise seem to hang."""

import functools
import logging

from numba.core import event

_NOTICE = "l2asr is compiling its search code. This takes up to half a minute, and the result is kept for later calls."


class _FirstCompilation(event.Listener):
    """numba sends the event only for a function that its cache lacks."""

    _told = False

    def on_start(self, happening: event.Event) -> None:
        if not self._told and happening.data["dispatcher"].py_func.__module__.startswith("l2asr."):
            self._told = True
            logging.getLogger("l2asr").warning(_NOTICE)

    def on_end(self, happening: event.Event) -> None:
        pass


@functools.cache
def announce_compiling() -> None:
    """From now on, and at most once in a process."""
    event.register("numba:compile", _FirstCompilation())
