"""Writing blocks, each in whichever of the three types takes the fewest bits.

>>> from bitlens.codecs.deflate.tokens import count_symbols, literal_token, match_token
>>> writer = BlockWriter(4)
>>> tokens = np.array([literal_token(97), match_token(3, 1)], np.uint32)
>>> plan = cheapest_plan(count_symbols(tokens))
>>> writer.write(tokens, plan, np.frombuffer(b"aaaa", np.uint8), is_last=True)
>>> writer.finish().hex(" ")
'4b 04 02 00'
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import ArrayLike, NDArray

from bitlens.codecs.buffers import Bytes
from bitlens.codecs.deflate.alphabet import (
    DISTANCES,
    DYNAMIC,
    END_OF_BLOCK,
    EXTRA_BITS,
    FIXED,
    FIXED_LENGTHS,
    LENGTH_BASE,
    LONGEST_STORED,
    STORED,
)
from bitlens.codecs.deflate.bits import pending_bits, put, reversed_codes
from bitlens.codecs.deflate.header import Fields, fitted_lengths, header_fields
from bitlens.codecs.deflate.tokens import (
    HEAD_BYTES,
    HEAD_SYMBOL,
    HEADS,
    NO_DISTANCE,
    Tokens,
    distance_extra_of,
    distance_symbol_of,
    head_of,
)
from bitlens.codecs.huffman.codes import Codes, Counts, Lengths
from bitlens.intrinsics import Integer
from bitlens.jit import kernel

_STORED_HEADER_BITS = 3 + 7 + 32  # with the most padding
_HEAD_EXTRA = np.append([0] * 256, HEAD_BYTES[256:] - LENGTH_BASE[HEAD_SYMBOL[256:] - 257])


class Plan(NamedTuple):
    """A way to code a block, and its exact size after the three bits that start it."""

    bits: int
    kind: int
    lengths: Lengths
    header: Fields | None = None


def fixed_plan(counts: Counts) -> Plan:
    return Plan(int(counts @ (FIXED_LENGTHS + EXTRA_BITS)), FIXED, FIXED_LENGTHS)


def dynamic_plan(counts: Counts, lengths: Lengths) -> Plan:
    header = header_fields(lengths)
    bits = int(header.widths.sum() + counts @ (lengths + EXTRA_BITS))
    return Plan(bits, DYNAMIC, lengths, header)


def cheapest_plan(counts: Counts) -> Plan:
    return min(fixed_plan(counts), dynamic_plan(counts, fitted_lengths(counts)))


class BlockWriter:
    """A stream in the making, for `size` bytes of data in at most `blocks` blocks."""

    def __init__(self, size: int, blocks: int = 1) -> None:
        # No block is larger than if it were stored. The rest is for `align` and a word's slack.
        self._output = np.empty(size + 6 * (blocks + size // LONGEST_STORED) + 16, np.uint8)
        self._position = 0  # in bits

    def write(self, tokens: Tokens, plan: Plan, data: Bytes, *, is_last: bool) -> None:
        """Write `tokens` as planned, unless storing their `data` is shorter."""
        if 3 + plan.bits >= 8 * len(data) + _STORED_HEADER_BITS:
            self.store(data, is_last=is_last)
            return
        self._put([is_last, plan.kind], [1, 2])
        if plan.header:
            self._put(*plan.header)
        main, distance = plan.lengths[:DISTANCES], plan.lengths[DISTANCES:]
        codes = np.concatenate([reversed_codes(main), reversed_codes(distance)])
        self._position = int(_put_tokens(tokens, codes, plan.lengths, self._output, self._position))

    def store(self, data: Bytes, *, is_last: bool) -> None:
        for start in range(0, max(len(data), 1), LONGEST_STORED):
            part = data[start : start + LONGEST_STORED]
            padding = -(self._position + 3) % 8
            self._put(
                [
                    is_last and start + len(part) == len(data),
                    STORED,
                    0,
                    len(part),
                    len(part) ^ 0xFFFF,
                ],
                [1, 2, padding, 16, 16],
            )
            self._output[self._position // 8 :][: len(part)] = part
            self._position += 8 * len(part)

    def align(self) -> None:
        """Reach the end of a byte in the middle of a stream: an empty stored block does that."""
        if self._position % 8:
            self.store(self._output[:0], is_last=False)

    def finish(self) -> bytes:
        return self._output[: (self._position + 7) // 8].tobytes()

    def _put(self, values: ArrayLike, widths: ArrayLike) -> None:
        fields = np.asarray(values, np.int64), np.asarray(widths, np.int64)
        self._position = int(_put_fields(*fields, self._output, self._position))


@kernel
def _put_fields(
    values: NDArray[np.int64], widths: NDArray[np.int64], output: Bytes, start: int
) -> Integer:
    position = uint64(start)
    pending = pending_bits(output, position)
    for index in range(len(values)):
        position, pending = put(output, position, pending, values[index], widths[index])
    return position


@kernel
def _put_tokens(
    tokens: Tokens, codes: Codes, lengths: Lengths, output: Bytes, start: int
) -> Integer:
    """Write the tokens and the end of the block. Returns the new position."""
    # A length's extra bits are joined to its code word ahead of time.
    words, widths = np.empty(HEADS, np.uint64), np.empty(HEADS, np.uint64)
    for head in range(HEADS):
        symbol = HEAD_SYMBOL[head]
        words[head] = codes[symbol] | _HEAD_EXTRA[head] << lengths[symbol]
        widths[head] = lengths[symbol] + EXTRA_BITS[symbol]
    distance_words, distance_widths = np.empty(32, np.uint64), np.empty(32, np.uint64)
    for index in range(32):
        is_real, symbol = index != NO_DISTANCE, DISTANCES + index
        distance_words[index] = codes[symbol] * is_real
        distance_widths[index] = (lengths[symbol] + EXTRA_BITS[symbol]) * is_real

    position, distance_lengths = uint64(start), lengths[DISTANCES:]
    pending = pending_bits(output, position)
    for index in range(len(tokens)):
        token = tokens[index]
        head, far = head_of(token), distance_symbol_of(token)
        distance = distance_words[far] | distance_extra_of(token) << uint64(distance_lengths[far])
        word, width = words[head] | distance << widths[head], widths[head] + distance_widths[far]
        position, pending = put(output, position, pending, word, width)
    return put(output, position, pending, codes[END_OF_BLOCK], lengths[END_OF_BLOCK])[0]
