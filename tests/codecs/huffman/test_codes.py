import heapq
from itertools import combinations_with_replacement

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bitlens.codecs.huffman.codes import canonical_codes, code_lengths


def huffmans_total(counts):
    """The bits that Huffman's own method needs: the sum of all merged weights."""
    heap, total = sorted(filter(None, counts)), 0
    while len(heap) > 1:
        merged = heapq.heappop(heap) + heapq.heappop(heap)
        heapq.heappush(heap, merged)
        total += merged
    return total


@given(st.lists(st.integers(0, 1000), max_size=300).map(lambda counts: [1, 5, *counts]))
def test_a_loose_limit_gives_huffmans_size(counts):
    lengths = code_lengths(np.array(counts), 32)
    assert np.dot(counts, lengths) == huffmans_total(counts)
    assert (lengths > 0).tolist() == [count > 0 for count in counts]


@given(st.lists(st.integers(0, 12).map(lambda n: 2**n), min_size=2, max_size=8), st.integers(3, 5))
def test_a_tight_limit_gives_the_best_of_all_codes(counts, limit):
    choices = combinations_with_replacement(range(1, limit + 1), len(counts))
    possible = [choice for choice in choices if sum(0.5**length for length in choice) <= 1]
    lengths = code_lengths(np.array(counts), limit)
    assert lengths.max() <= limit
    assert (0.5**lengths).sum() == 1
    assert np.dot(counts, lengths) == (np.array(possible) @ sorted(counts, reverse=True)).min()


@pytest.mark.parametrize(
    ("counts", "lengths"),
    [([0, 0], [0, 0]), ([0, 9, 0], [0, 1, 0]), ([1, 1, 1], [1, 2, 2]), ([3] * 5, [2, 2, 2, 3, 3])],
)
def test_no_symbol_one_symbol_and_ties(counts, lengths):
    assert code_lengths(np.array(counts), 15).tolist() == lengths


def test_too_many_symbols_for_the_limit():
    with pytest.raises(ValueError, match="more symbols"):
        code_lengths(np.ones(5, np.int64), 2)


def test_the_example_of_rfc_1951():
    codes = canonical_codes(np.array([3, 3, 3, 3, 3, 2, 4, 4], np.uint8))
    assert codes.tolist() == [0b010, 0b011, 0b100, 0b101, 0b110, 0b00, 0b1110, 0b1111]
