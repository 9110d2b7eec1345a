"""Other people's codecs: a Python file, or a module that a package registers.

A codec of bytes defines `encode(data) -> bytes` and `decode(stream) -> bytes`. A codec of images
defines `encode_image(pixels) -> bytes` and `decode_image(stream) -> pixels`, on NumPy arrays.
Either may declare options and a `SWEEP` as the built-in ones do. docs/your-codec.md has examples.
"""

import hashlib
import sys
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import Any

from bitlens.errors import BitlensError, UnsupportedError
from bitlens.text import decode_text

ENTRY_POINTS = "bitlens.codecs"

Convert = Callable[[Any], Any]

_OPTIONAL = ("SWEEP", "is_lossless", "trace", "__file__")


class PluginError(BitlensError):
    """A codec that isn't ours raised an error, or returned the wrong kind of thing."""


def load_file(path: Path) -> ModuleType:
    """Run a user's file as a module. Only a spec that the user typed may lead here."""
    source = path.read_bytes()
    name = f"bitlens_plugin_{hashlib.sha256(source + bytes(path.resolve())).hexdigest()[:16]}"
    if name in sys.modules:
        return sys.modules[name]
    module = ModuleType(name)
    module.__file__ = str(path)
    sys.modules[name] = module  # dataclasses look their module up there
    folder = str(path.resolve().parent)
    sys.path.insert(0, folder)  # as for a script, its neighbours can be imported
    try:
        exec(compile(decode_text(source), str(path), "exec"), module.__dict__)
    except (Exception, SystemExit) as error:
        del sys.modules[name]
        raise PluginError(f"{path} could not be loaded: {describe(error, str(path))}") from error
    finally:
        sys.path.remove(folder)
    return module


def load_entry_point(entry: Any) -> ModuleType:
    try:
        module: ModuleType = entry.load()
    except Exception as error:
        raise PluginError(f"{entry.name} could not be loaded: {describe(error, None)}") from error
    return module


def describe(error: BaseException, filename: str | None) -> str:
    """An error in one line, with the last line of the plug-in's own file that it went through."""
    line, frame = None, error.__traceback__
    while frame is not None:
        if frame.tb_frame.f_code.co_filename == filename:
            line = frame.tb_lineno
        frame = frame.tb_next
    return f"{type(error).__name__}: {error}" + (f" (line {line})" if line else "")


def adapt(name: str, module: ModuleType) -> SimpleNamespace:
    """A user's module in the shape of a built-in codec's, with its failures made our errors."""
    from bitlens.image import as_image

    def guarded(attribute: str, prepare: Convert, finish: Convert) -> Callable[..., Any]:
        function = getattr(module, attribute, None)
        if not callable(function):
            raise UnsupportedError(
                f"{name} has no function {attribute}: a codec defines encode(data) and "
                "decode(stream), or for images encode_image(pixels) and decode_image(stream)"
            )

        @wraps(function)  # keeps the signature, and with it the options
        def call(source: Any, **options: Any) -> Any:
            try:
                return finish(function(prepare(source), **options))
            except (Exception, SystemExit) as error:
                problem = describe(error, module.__file__)
                raise PluginError(f"{attribute} of {name} failed: {problem}") from error

        return call

    adapted = SimpleNamespace(
        **{key: vars(module)[key] for key in _OPTIONAL if key in vars(module)}
    )
    if hasattr(module, "encode_image"):
        adapted.takes = "image"
        adapted.encode = guarded("encode_image", lambda image: image.pixels.copy(), _as_stream)
        adapted.decode = guarded("decode_image", bytes, as_image)
    else:
        adapted.takes = "bytes"
        adapted.encode = guarded("encode", bytes, _as_stream)
        adapted.decode = guarded("decode", bytes, _as_stream)
    return adapted


def _as_stream(result: Any) -> bytes:
    if not isinstance(result, bytes | bytearray | memoryview):
        raise TypeError(f"it must return bytes, not {type(result).__name__}")
    return bytes(result)
