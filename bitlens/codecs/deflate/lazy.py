"""Lazy parsing: take the longest match, unless the next byte starts a better one."""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from bitlens.codecs.buffers import Bytes
from bitlens.codecs.deflate.alphabet import DISTANCES, EXTRA_BITS, FIXED_LENGTHS, LONGEST_MATCH
from bitlens.codecs.deflate.chains import PADDING, insert, longest_match, new_chains
from bitlens.codecs.deflate.costs import BIT, estimate_costs
from bitlens.codecs.deflate.tokens import (
    HEAD_SYMBOL,
    Tokens,
    count_symbols,
    distance_symbol_of,
    head_of,
    literal_token,
    match_token,
)
from bitlens.intrinsics import bit_length
from bitlens.jit import inlined, kernel


class Search(NamedTuple):
    links: int  # of a chain, to follow at most
    enough: int  # a match of this length ends the search
    patience: int  # a match shorter than this waits for a better one at the next byte


T = np.array([2, 4, 8, 16384, 0], np.int64)


def parse(data: Bytes, start: int, search: Search) -> Tokens:
    end = len(data) - PADDING
    tokens, chains = np.empty(end - start, np.uint32), new_chains()
    _remember(data, start, chains)
    costs = BIT * (FIXED_LENGTHS + EXTRA_BITS)
    position, count, stretch = start, 0, 4096
    while position < end:
        stop = min(position + stretch, end)
        position, added = map(
            int, _parse(data, position, stop, chains, costs, *search, tokens[count:], T)
        )
        costs = estimate_costs(count_symbols(tokens[count : count + added]))
        count += added
        stretch = min(2 * stretch, int(T[3]))
    return tokens[:count]


@kernel
def _remember(data, end, chains):
    for position in range(end):
        insert(data, position, chains)


@kernel
def _parse(data, position, stop, chains, costs, links, enough, patience, tokens, T):
    end = len(data) - PADDING
    count = uint64(0)
    length = distance = int64(0)  # the match that waits, from position - 1
    while position < stop or distance:
        limit = min(end - position, LONGEST_MATCH)
        found, back = longest_match(
            data, position, limit, chains, length - 1, links >> 1 if distance else links, enough
        )
        if distance:
            if back and 4 * (found - length) + bit_length(distance) - bit_length(back) > T[0]:
                tokens[count] = literal_token(data[uint64(position - 1)])
                count += uint64(1)
            else:
                tokens[count] = match_token(length, distance)
                count += uint64(1)
                for skipped in range(position + 1, position + length - 1):
                    insert(data, skipped, chains)
                position += length - 1
                length = distance = 0
                continue
        elif not back or not _pays(data, position, found, back, costs, T):
            tokens[count] = literal_token(data[uint64(position)])
            count += uint64(1)
            position += 1
            continue
        length, distance = found, back
        position += 1
        if length >= patience:
            tokens[count] = match_token(length, distance)
            count += uint64(1)
            for skipped in range(position, position + length - 1):
                insert(data, skipped, chains)
            position += length - 1
            length = distance = 0
    return position, count


@inlined
def _pays(data, position, length, distance, costs, T):
    if length > T[2]:
        return True
    token = match_token(length, distance)
    cost = (
        costs[HEAD_SYMBOL[head_of(token)]]
        + costs[uint64(DISTANCES) + distance_symbol_of(token)]
        + T[4]
    )
    for index in range(length):
        cost -= costs[data[uint64(position + index)]]
    return cost < 0
