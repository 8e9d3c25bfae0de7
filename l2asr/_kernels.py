"""Loops over arcs and frames, which numba compiles on first use and keeps in its cache."""

import functools
import logging
from collections.abc import Callable
from typing import Any

import numba
from numba.core import event
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.environment import Environment
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

_NOTICE = "l2asr is compiling its search code. This takes up to half a minute, and the result is kept for later calls."


def start_numba() -> None:
    """All that compiled code needs. Forked jobs inherit it."""
    rtsys.initialize(cpu_target.target_context)


def _without_numbas_globals(environment: Any) -> Any:
    """Compiled code never reads them, and reading them back would import much of numba's compiler, and SciPy."""
    if not environment.globals["__name__"].startswith("numba."):
        return environment
    plain = Environment(globals())
    plain.consts[:], plain.env_name = environment.consts, environment.env_name
    return plain


class _LightCacheEntries(CompileResultCacheImpl):
    def reduce(self, cres: Any) -> Any:
        *parts, environments = super().reduce(cres)
        return *parts, tuple(map(_without_numbas_globals, environments))


class _QuickCache(FunctionCache):
    """numba's own loads all its rules for compiling first, which takes longer than loading every kernel."""

    _impl_class = _LightCacheEntries

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        start_numba()
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)


def kernel(**options: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """As `numba.njit(cache=True, **options)`."""

    def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
        dispatcher = numba.njit(**options)(function)
        dispatcher._cache = _QuickCache(function)
        return dispatcher

    return compiled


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
    """From now on, and once at most, the user is told: the first call after installing would seem to hang."""
    event.register("numba:compile", _FirstCompilation())
