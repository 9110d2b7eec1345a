from types import ModuleType

import numpy as np
import pytest

import bitlens.check
from bitlens.check import Failure, decodes_in_any_order, edge_cases, round_trips
from bitlens.check.shrinking import shrink
from bitlens.codecs import huffman
from tests.check.planted import IMAGE, LZW, RLE, changed


def module_of(source):
    module = ModuleType("student")
    exec(source, vars(module))
    return module


def test_every_public_name_loads():
    assert all(getattr(bitlens.check, name) for name in bitlens.check.__all__)
    assert not hasattr(bitlens.check, "Local")


def test_a_module_is_a_codec():
    for data in edge_cases().values():
        round_trips(huffman, data)
    round_trips(module_of(IMAGE), np.zeros((2, 3), np.uint8))


def test_a_failure_holds_what_was_seen():
    with pytest.raises(Failure, match="256 bytes went in and 0 came out") as caught:
        round_trips(module_of(changed(RLE, (" and count < 255", ""))), b"A" * 256)
    assert (caught.value.stream, caught.value.decoded) == (b"\0A", b"")


def test_tables_that_grow_in_step_pass_round_trips_but_not_another_order():
    forgetful = changed(LZW, ("dict(CODES)", "CODES"), ("list(SINGLES)", "SINGLES"))
    codec = module_of(forgetful)
    round_trips(codec, b"ABAB")
    round_trips(codec, b"ABAB")
    with pytest.raises(Failure):
        decodes_in_any_order(module_of(forgetful), b"ABAB", b"ABAB")


def test_shrinking_keeps_only_what_matters():
    assert shrink(bytes(range(256)) * 3, lambda data: data.count(0x90) > 1) == b"\x90\x90"
    assert shrink(b"zebra crossing", lambda data: len(set(data)) > 2) == b"ABC"
