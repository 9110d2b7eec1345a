"""What can go wrong. A message says what happened, where, and what to do about it."""

from collections.abc import Iterator
from contextlib import contextmanager


class BitlensError(Exception):
    """The base of every error that bitlens raises on purpose."""


class CorruptDataError(BitlensError):
    """A file or a stream breaks the rules of its format.

    `offset` is the byte at which the fault was noticed, where that is known. A codec counts
    from the start of its stream, a format from the start of the file.
    """

    def __init__(self, message: str, offset: int | None = None) -> None:
        super().__init__(message)
        self.offset = offset


class UnsupportedError(BitlensError):
    """The input may be sound, but it is not a kind that this operation takes."""


class LimitError(BitlensError):
    """The input asks for more pixels, frames or memory than allowed; see `using_limits`."""


class OptionError(BitlensError):
    """A name or an option is unknown, or a value is out of range."""


@contextmanager
def naming(subject: object) -> Iterator[None]:
    """Put `subject`, usually a file's name, in front of the message of any error inside."""
    try:
        yield
    except BitlensError as error:
        prefix = f"{subject}: "
        if not str(error).startswith(prefix):
            error.args = (f"{prefix}{error}",)
        raise


def missing_extra(extra: str, purpose: str) -> UnsupportedError:
    """The error for an optional dependency that is not installed."""
    return UnsupportedError(
        f"{purpose} needs the '{extra}' extra; "
        f'in the bitlens source folder, run: pip install ".[{extra}]"'
    )
