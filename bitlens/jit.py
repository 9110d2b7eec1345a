"""The two decorators that turn plain Python loops into machine code.

`@kernel` marks a function that Python calls. It is compiled at its first call and kept on disk.
`@inlined` marks a small helper that kernels call; called from Python, it runs as plain Python.
With `NUMBA_DISABLE_JIT=1` the kernels do too, so that a debugger can step through them.

Numba's own cache has two gaps, which `_CacheFiles` closes. It misses an edit to a helper or a
table that a kernel imports from another file, and two processes that fill it at once can pair
one's index with the other's code.
"""

import gc
import hashlib
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event
from numba.core.runtime import rtsys

from bitlens.files import whole_file
from bitlens.inlining import teach_helper
from bitlens.notices import logger

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent
_IMPORT = re.compile(rb"^from bitlens([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)

_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",  # leaves out the test for a zero divisor, which blocks vectorisation
    "no_cfunc_wrapper": True,
    # Left unsaid, these two would be inherited from whichever caller happens to compile first.
    "forceinline": False,
    "_nrt": True,
}


def kernel(function: Function) -> Function:
    """Compile a function over arrays and numbers. It checks no bounds and holds no lock."""
    compiled = numba.njit(**_OPTIONS)(function)
    if not numba.config.DISABLE_JIT:
        # Without any folder to write to, the kernel still runs: it compiles in each process.
        with suppress(RuntimeError):
            compiled._cache = _Cache(function)
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """Compile a helper into its callers, at no cost per call. It cannot allocate arrays."""
    teach_helper(function)
    return function


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _CacheFiles(Path(self.cache_path), function)

    def load_overload(self, signature: Any, target: Any) -> Any:
        """Numba would import its whole compiler first. Finished code needs only the runtime."""
        rtsys.initialize(target)
        return self._load_overload(signature, target)


class _CacheFiles:
    """One file per compiled kernel, named by a hash of all that its machine code depends on."""

    def __init__(self, folder: Path, function: Callable[..., Any]) -> None:
        self._folder = folder
        self._source = Path(function.__code__.co_filename)
        self._stem = re.sub(r"[<>]", "", f"{self._source.stem}.{function.__qualname__}")

    def _path(self, key: Any) -> Path:
        signature, processor, (_, closure) = key
        target = (signature, processor, closure, numba.config.BOUNDSCHECK)
        versions = (numba.__version__, sys.version)
        variant = hashlib.sha256(repr((target, versions)).encode()).hexdigest()[:16]
        return self._folder / f"{self._stem}-{_source_digest(self._source)}-{variant}.nbc"

    def load(self, key: Any) -> Any:
        try:
            return caching.pickle.loads(self._path(key).read_bytes())
        except (OSError, EOFError, caching.pickle.UnpicklingError):
            return None

    def save(self, key: Any, compiled: Any) -> None:
        with suppress(OSError):  # a full disk costs time, and nothing else
            for path in self._folder.glob(f"{self._stem}-*.nbc"):
                if _source_digest(self._source) not in path.name:
                    path.unlink()
            with whole_file(self._path(key)) as file:
                file.write(caching.dumps(compiled))

    def flush(self) -> None:
        """Numba's hook for forgetting a cache. Ours is never stale."""


@cache
def _source_digest(source: Path) -> str:
    """A hash of a module and of every bitlens module that it imports, directly or not."""
    texts: dict[Path, bytes] = {}
    waiting = [source]
    while waiting:
        path = waiting.pop()
        if path not in texts:
            texts[path], imported = _read_module(path)
            waiting += imported
    return hashlib.sha256(b"".join(sorted(texts.values()))).hexdigest()[:16]


@cache
def _read_module(path: Path) -> tuple[bytes, list[Path]]:
    """A module's text, and the files of the bitlens modules that it imports."""
    text = path.read_bytes()
    imported = []
    for module, names in _IMPORT.findall(text):
        parent = _PACKAGE.joinpath(*module.decode().split("."))
        for name in re.findall(r"\w+", re.sub(r" as \w+|#.*", "", names.decode())):
            places = (
                parent / f"{name}.py",
                parent / name / "__init__.py",
                parent.with_suffix(".py"),
                parent / "__init__.py",
            )
            imported += [place for place in places if place.is_file()][:1]
    return text, imported


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Explains the wait, once, when one of our kernels is not in the cache."""

    said = False

    def on_start(self, happening: Any) -> None:
        module = happening.data["dispatcher"].py_func.__module__ or ""
        if module.startswith("bitlens.") and not self.said:
            self.said = True
            logger.warning("compiling kernels for first use; later runs load them from a cache")

    def on_end(self, happening: Any) -> None:
        """Nothing to add."""


class _CollectionPause(event.Listener):  # type: ignore[misc]
    """Compiling makes millions of objects. Searching them for cycles can wait until it is done."""

    depth, was_on = 0, False

    def on_start(self, happening: Any) -> None:
        if not self.depth:
            self.was_on = gc.isenabled()
            gc.disable()
        self.depth += 1

    def on_end(self, happening: Any) -> None:
        self.depth -= 1
        if self.was_on and not self.depth:
            gc.enable()


event.register("numba:compile", _CompileNotice())
event.register("numba:compile", _CollectionPause())
