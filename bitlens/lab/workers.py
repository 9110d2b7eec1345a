"""Threads for the codecs, so that the server goes on answering while they work.

The server has two pools: one for what a hand is waiting for, and a single thread for curves and
overlays. They are daemon threads, unlike an executor's, so Ctrl-C need not wait for a slow step.

>>> asyncio.run(Workers(1).run(lambda: 6 * 7))
42
"""

import asyncio
import threading
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from contextvars import copy_context
from typing import TypeVar

Result = TypeVar("Result")

_NAME = "bitlens lab worker"


class AbandonedError(Exception):
    """Whoever asked has gone."""


class Workers:
    def __init__(self, count: int) -> None:
        self._free = asyncio.Semaphore(count)

    async def run(
        self, work: Callable[[], Result], has_left: Callable[[], Awaitable[bool]] | None = None
    ) -> Result:
        """A kernel can't be stopped, so `has_left` is asked at the last moment before it starts."""
        async with self._free:
            if has_left and await has_left():
                raise AbandonedError
            return await asyncio.wrap_future(start(work))


def start(work: Callable[[], Result]) -> Future[Result]:
    future: Future[Result] = Future()
    future.set_running_or_notify_cancel()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    # The copied context carries the caller's limits into the thread.
    threading.Thread(target=copy_context().run, args=(run,), name=_NAME, daemon=True).start()
    return future


def are_busy() -> bool:
    return any(thread.name == _NAME for thread in threading.enumerate())
