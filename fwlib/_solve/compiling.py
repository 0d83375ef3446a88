"""The one way to compile a function. A cache only saves time, so no fault of one stops a run."""

import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

_Function = TypeVar("_Function", bound=Callable[..., object])


class _Cache(FunctionCache):  # type: ignore[misc]
    """Numba's cache, but a file that cannot be read or written counts as absent."""

    needs_runtime = True  # Whether the function uses Numba's runtime, to allocate arrays.

    def load_overload(self, *arguments: Any) -> Any:
        try:
            if not self.needs_runtime:  # This spares importing all that Numba can compile.
                return self._load_overload(*arguments)
            return super().load_overload(*arguments)
        except Exception:  # Unpickling a damaged file can raise anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):
            super().save_overload(*arguments)


def compiled(*also_uses: Any, **options: Any) -> Callable[[_Function], _Function]:
    """`numba.njit`, cached on disk where that can be done, and releasing the GIL.

    Numba notices edits to a function's own file only. List any other modules that it uses.
    """

    def decorate(function: _Function) -> _Function:
        if numba.config.DISABLE_JIT:
            return function
        for module in also_uses:  # The cache is filed under the function's name.
            checksum = zlib.crc32(Path(module.__file__).read_bytes())
            function.__qualname__ += f"_{checksum:x}"
        dispatcher = numba.njit(nogil=True, **options)(function)
        with suppress(RuntimeError, OSError):  # No folder can be written to.
            dispatcher._cache = _Cache(function)
            dispatcher._cache.needs_runtime = options.get("_nrt", True)
        return cast(_Function, dispatcher)

    return decorate
