import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bitlens.lab.cache import Cache


@given(st.lists(st.integers(0, 6000)))
def test_it_never_holds_more_than_its_capacity(sizes):
    cache = Cache(5000)
    for size in sizes:
        assert cache.fetch(size, lambda size=size: bytes(size), len) == bytes(size)
        assert sum(len(cache.get(key) or b"") for key in set(sizes)) <= cache.size <= 5000


def test_threads_share_one_computation():
    cache, calls, everyone = Cache(5000), [], threading.Barrier(4)

    def make():
        calls.append(None)
        threading.Event().wait(0.05)
        return b"value"

    def fetch(_):
        everyone.wait()
        return cache.fetch("key", make, len)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(fetch, range(4))) == [b"value"] * 4
    assert len(calls) == 1


def test_a_failure_is_not_kept():
    cache = Cache(5000)
    with pytest.raises(ZeroDivisionError):
        cache.fetch("key", lambda: 1 / 0, len)
    assert cache.fetch("key", lambda: b"value", len) == b"value"
