"""Correct codecs as a student writes them. A test plants a bug by changing a line or two."""

RLE = """
def encode(data):
    stream, start = bytearray(), 0
    while start < len(data):
        count = 1
        while start + count < len(data) and data[start + count] == data[start] and count < 255:
            count += 1
        stream += bytes([count % 256, data[start]])
        start += count
    return bytes(stream)

def decode(stream):
    return b"".join(stream[at + 1 : at + 2] * stream[at] for at in range(0, len(stream), 2))
"""

ESCAPED_RLE = """
from itertools import groupby

ESCAPE = 0xC7

def encode(data):
    stream = bytearray()
    for byte, run in groupby(data):
        count = len(list(run))
        while count > 3 or (count and byte == ESCAPE):
            stream += bytes([ESCAPE, min(count, 255), byte])
            count -= min(count, 255)
        stream += bytes([byte]) * count
    return bytes(stream)

def decode(stream):
    data, rest = bytearray(), iter(stream)
    for byte in rest:
        if byte == ESCAPE:
            count = next(rest)
            data += bytes([next(rest)]) * count
        else:
            data.append(byte)
    return bytes(data)
"""

HUFFMAN = """
import heapq, struct
from collections import Counter

def codes_for(counts):
    heap = [(count, byte, {byte: ""}) for byte, count in counts.items()]
    heapq.heapify(heap)
    while len(heap) > 1:
        low, high = heapq.heappop(heap), heapq.heappop(heap)
        codes = {byte: "0" + code for byte, code in low[2].items()}
        codes |= {byte: "1" + code for byte, code in high[2].items()}
        heapq.heappush(heap, (low[0] + high[0], low[1], codes))
    return {byte: code or "0" for byte, code in heap[0][2].items()}

def encode(data):
    if not data: return b""
    counts = Counter(data)
    codes = codes_for(counts)
    bits = "".join(codes[byte] for byte in data)
    bits += "0" * (-len(bits) % 8)
    table = b"".join(struct.pack(">BI", *entry) for entry in counts.items())
    body = bytes(int(bits[at : at + 8], 2) for at in range(0, len(bits), 8))
    return bytes([len(counts) - 1]) + table + body

def decode(stream):
    if not stream: return b""
    end = 1 + 5 * (stream[0] + 1)
    counts = dict(struct.iter_unpack(">BI", stream[1:end]))
    symbols = {code: byte for byte, code in codes_for(counts).items()}
    data, code = bytearray(), ""
    for bit in "".join(f"{byte:08b}" for byte in stream[end:]):
        code += bit
        if code in symbols:
            data.append(symbols[code])
            code = ""
    return bytes(data[: sum(counts.values())])
"""

LZW = """
SINGLES = [bytes([byte]) for byte in range(256)]
CODES = {phrase: code for code, phrase in enumerate(SINGLES)}

def encode(data):
    table, codes, phrase = dict(CODES), [], b""
    for byte in data:
        if phrase + SINGLES[byte] not in table:
            codes.append(table[phrase])
            if len(table) < 4096: table[phrase + SINGLES[byte]] = len(table)
            phrase = b""
        phrase += SINGLES[byte]
    codes += [table[phrase]] if phrase else []
    return b"".join((code % 4096).to_bytes(2, "big") for code in codes)

def decode(stream):
    table, phrases = list(SINGLES), []
    for at in range(0, len(stream), 2):
        code = int.from_bytes(stream[at : at + 2], "big")
        phrase = table[code] if code < len(table) else phrases[-1] + phrases[-1][:1]
        if phrases:
            table.append(phrases[-1] + phrase[:1])
        phrases.append(phrase)
    return b"".join(phrases)
"""

# It tries every earlier place for every byte, so its time grows with the square of the length.
SLOW_LZ77 = """
def encode(data):
    stream, at = bytearray(), 0
    while at < len(data):
        best, room = (0, 0), min(255, len(data) - at - 1)
        for start in range(max(0, at - 65535), at):
            length = 0
            while length < room and data[start + length] == data[at + length]:
                length += 1
            best = max(best, (length, at - start))
        stream += bytes([best[0], *best[1].to_bytes(2, "big"), data[at + best[0]]])
        at += best[0] + 1
    return bytes(stream)

def decode(stream):
    data = bytearray()
    for at in range(0, len(stream), 4):
        for _ in range(stream[at]):
            data.append(data[-int.from_bytes(stream[at + 1 : at + 3], "big")])
        data.append(stream[at + 3])
    return bytes(data)
"""

IMAGE = """
import struct
import numpy as np

LOSSY = True

def encode_image(pixels):
    return struct.pack(">HHB", *np.atleast_3d(pixels).shape) + (pixels // 16).tobytes()

def decode_image(stream):
    levels = np.frombuffer(stream[5:], np.uint8).reshape(struct.unpack(">HHB", stream[:5]))
    return levels * 16 + 8
"""


def changed(source, *edits):
    for old, new in edits:
        assert old in source
        source = source.replace(old, new)
    return source


def copying(encode="pass", decode="pass"):
    """A codec that copies its input, after running a line."""
    return (
        "import os, sys\n"
        f"def encode(data):\n    {encode}\n    return data\n"
        f"def decode(data):\n    {decode}\n    return data\n"
    )
