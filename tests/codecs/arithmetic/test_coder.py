import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bitlens import CorruptDataError
from bitlens.codecs.arithmetic.coder import ONE, bits_spent, code_bit, decode_with, encode_with

probabilities = st.integers(1, ONE - 1) | st.sampled_from([1, ONE // 2, ONE - 1])
decisions = st.lists(st.tuples(st.integers(0, 1), probabilities), max_size=200)


def written(pairs, capacity=1000):
    return encode_with(lambda *coder: [code_bit(*coder, *pair) for pair in pairs], capacity)


def read(coded, pairs):
    def model(state, stream):
        bits = [code_bit(state, stream, 0, probability) for _, probability in pairs]
        return bits, bits_spent(state)

    return decode_with(model, coded, "test")


@given(decisions)
def test_the_stream_is_the_start_of_the_interval_in_unbounded_integers(pairs):
    low, width, length = 0, 1 << 32, 4
    for bit, probability in pairs:
        split = width * probability // ONE
        low, width = (low, split) if bit else (low + split, width - split)
        while width < 1 << 24:
            low, width, length = low << 8, width << 8, length + 1
    assert written(pairs) == written(pairs, capacity=1) == low.to_bytes(length)


def test_a_carry_runs_through_many_bytes():
    pairs, to_half, width = [], 1 << 31, 1 << 32
    for _ in range(200):  # choose so that one half stays inside the interval
        split = width * (ONE // 3) // ONE
        pairs.append((int(split >= to_half), ONE // 3))
        to_half, width = (to_half, split) if split >= to_half else (to_half - split, width - split)
        while width < 1 << 24:
            to_half, width = to_half << 8, width << 8
    assert written(pairs).startswith(b"\x7f" + b"\xff" * 8)
    assert written([*pairs, (0, ONE - 1)]).startswith(b"\x80" + b"\x00" * 8)


@given(decisions)
def test_decisions_come_back_and_cost_their_information(pairs):
    coded = written(pairs)
    bits, spent = read(coded, pairs)
    information = -sum(math.log2((p if bit else ONE - p) / ONE) for bit, p in pairs)
    assert bits == [bit for bit, _ in pairs]
    assert spent == pytest.approx(information, abs=0.006 * len(pairs))
    assert spent + 24 <= 8 * len(coded) <= spent + 32


@given(decisions)
def test_a_stream_of_any_other_length_is_refused(pairs):
    coded = written(pairs)
    for other in (coded[:-1], coded[: len(coded) // 2], b"", coded + b"\0"):
        with pytest.raises(CorruptDataError):
            read(other, pairs)
