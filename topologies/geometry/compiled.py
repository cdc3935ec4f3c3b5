"""Loops that run as plain Python until they have cost enough to be worth compiling.

Importing numba and compiling take seconds, which a small run would never earn back. Both forms do the same
IEEE operations in the same order, so the switch changes no result.
"""

import sys
import zlib
from collections.abc import Callable, Iterator
from functools import cache, cached_property, update_wrapper
from pathlib import Path
from time import thread_time
from types import FunctionType
from typing import Any, Generic, ParamSpec, TypeVar

import numpy as np

_P = ParamSpec("_P")
_R = TypeVar("_R")
_F = TypeVar("_F", bound=Callable[[Any], int])

# A kernel stays plain until it has spent about what the switch would cost.
_COMPILE_SECONDS = 2.0
_IMPORT_SECONDS = 0.4
_LOAD_SECONDS = 0.02
# In a job that has compiled code already, a lesser kernel follows early. Else it would never reach the cache.
_FOLLOW_SECONDS = 0.1
# One call on arrays this long can outlast the compiler.
_LARGE_ARRAY = 3000
# With this many, a protocol that uses kernels at all earns back the import.
_MANY_LINKS = 30_000

_INTERPRETED: set[Callable[[Any], int]] = set()


def interpreted(function: _F) -> _F:
    """Marks a function of one argument, returning an int, that compiled code must leave to Python."""
    _INTERPRETED.add(function)
    return function


def expect_links(count: int) -> None:
    """Tells the kernels how large a network is about to run. In a large one they need not wait and see."""
    if count > _MANY_LINKS:
        Kernel._is_job_large = True


class Kernel(Generic[_P, _R]):
    """Decorates a function of numbers and numpy arrays.

    It may call other kernels and plain functions by their global name: they are compiled with it.
    """

    _is_any_hot = False
    _is_job_large = False

    def __init__(self, function: Callable[_P, _R]) -> None:
        update_wrapper(self, function)
        self._source: Any = function
        self._hot = False
        self._spent = 0.0

    def __call__(self, *args: _P.args, **kwargs: _P.kwargs) -> _R:
        if not self._hot and self._is_worth_compiling(args):
            self._hot = Kernel._is_any_hot = True
        if self._hot:
            return self.compiled(*args, **kwargs)
        start = thread_time()
        with np.errstate(all="ignore"):  # Compiled code overflows in silence too.
            result = self.plain(*args, **kwargs)
        self._spent += thread_time() - start
        return result

    def _is_worth_compiling(self, args: tuple[Any, ...]) -> bool:
        if any(isinstance(arg, np.ndarray) and arg.size > _LARGE_ARRAY for arg in args):
            return True
        if self._spent > (_FOLLOW_SECONDS if Kernel._is_any_hot else _COMPILE_SECONDS):
            return True
        to_load = _LOAD_SECONDS if Kernel._is_job_large or "numba" in sys.modules else _IMPORT_SECONDS
        return self._spent > to_load and self._is_on_disk

    @cached_property
    def _is_on_disk(self) -> bool:
        """Only numba knows its folder, which NUMBA_CACHE_DIR and a read-only install both move."""
        stats = getattr(self.compiled, "stats", None)  # NUMBA_DISABLE_JIT leaves a plain function.
        folder = stats and stats.cache_path
        return bool(folder and any(Path(folder).glob(f"*.{_cache_name(self._source)}-*.nbi")))

    @cached_property
    def plain(self) -> Callable[_P, _R]:
        named = self._source.__globals__
        kernels = [name for name in self._source.__code__.co_names if isinstance(named.get(name), Kernel)]
        return _rebound(self._source, {name: named[name].plain for name in kernels})

    @cached_property
    def compiled(self) -> Callable[_P, _R]:
        import numba

        function: Callable[_P, _R] = _calling_compiled(self._source)
        function.__qualname__ = _cache_name(self._source)
        try:
            return numba.njit(cache=True)(function)
        except RuntimeError:  # No folder is writable for the cache.
            return numba.njit(cache=False)(function)


def _callees(function: Any) -> Iterator[tuple[str, Any]]:
    """The kernels and the functions of the same package that a function names."""
    package = function.__module__.partition(".")[0]
    for name in function.__code__.co_names:
        value = function.__globals__.get(name)
        if isinstance(value, Kernel):
            yield name, value._source
        elif isinstance(value, FunctionType) and value.__module__.partition(".")[0] == package:
            yield name, value


def _rebound(function: Any, names: dict[str, Any]) -> FunctionType:
    scope = function.__globals__ | names
    return FunctionType(function.__code__, scope, function.__name__, function.__defaults__)


def _calling_compiled(function: Any) -> FunctionType:
    return _rebound(function, {name: _compiled_callee(callee) for name, callee in _callees(function)})


@cache
def _compiled_callee(function: Any) -> Any:
    import numba

    if function not in _INTERPRETED:
        return numba.njit(_calling_compiled(function))

    def call_python(argument: Any) -> int:
        with numba.objmode(result="int64"):
            result: int = function(argument)
        return result

    # Cached code finds a callee by its name, so each needs its own.
    call_python.__qualname__ = f"call_{function.__name__}"
    return numba.njit(call_python)


def _cache_name(function: Any) -> str:
    """numba watches only the defining file, so the name covers every file that the kernel's code is from."""
    files = [Path(file) for file in sorted(_files(function))]
    digest = zlib.crc32(b"".join(file.read_bytes() for file in files if file.is_file()))
    return f"{function.__name__}_{digest:08x}"


def _files(function: Any) -> set[str]:
    return {function.__code__.co_filename}.union(*(_files(callee) for _, callee in _callees(function)))
