"""Loops over arcs and frames, which numba compiles on first use and keeps in its cache."""

import functools
import hashlib
import logging
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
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


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _frozen(value: Any, names: list[str], seen: set[int]) -> Iterator[Any]:
    """What compiling copies from a value. Of a module, it copies the attributes that are among the code's `names`."""
    value = getattr(value, "py_func", value)
    if isinstance(value, bool | int | float | complex | str | bytes | np.generic):
        yield value
    elif isinstance(value, np.ndarray):
        yield value.dtype.str, value.shape, value.tobytes()
    elif isinstance(value, tuple):
        yield from (part for item in value for part in _frozen(item, names, seen))
    elif isinstance(value, type):
        yield getattr(value, "_fields", ())
    elif id(value) in seen:
        return
    elif isinstance(value, ModuleType) and value.__name__.partition(".")[0] not in ("numpy", "numba", "math"):
        seen.add(id(value))
        yield from _frozen(tuple(vars(value).get(name) for name in names), names, seen)
    elif isinstance(value, FunctionType):
        seen.add(id(value))
        for code in _nested(value.__code__):
            used = [value.__globals__.get(name) for name in code.co_names]
            yield code.co_code, code.co_names
            parts = *used, *code.co_consts, value.__defaults__, *value.__annotations__.values()
            yield from _frozen(parts, list(code.co_names), seen)


class _QuickCache(FunctionCache):
    """numba's own loads all its rules for compiling first, which takes longer than loading every kernel."""

    _impl_class = _LightCacheEntries

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        """numba watches only the function's own file, though it builds in other files' constants and kernels."""
        frozen = repr(list(_frozen(self._py_func, [], set())))
        return *super()._index_key(sig, codegen), hashlib.sha256(frozen.encode()).hexdigest()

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
