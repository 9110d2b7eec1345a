"""Move-to-front, with Elias's gamma code: a small codec to copy and change.

The 256 byte values stand in a list. Each byte is sent as its place in the list, and then moves to
the front, so bytes that were seen lately have small places. Small numbers get short codes:

    place    1    2      3      4        5        ...
    code     1    010    011    00100    00101    a zero for each binary digit after the first

Every code has a 1 in it, so the zeros that fill the last byte can't be taken for one.

    bitlens check examples/move_to_front.py
    bitlens report --codec examples/move_to_front.py --codec huffman
"""


def encode(data: bytes) -> bytes:
    recent = list(range(256))
    codes = []
    for byte in data:
        index = recent.index(byte)
        recent.insert(0, recent.pop(index))
        digits = f"{index + 1:b}"
        codes.append("0" * (len(digits) - 1) + digits)
    bits = "".join(codes)
    bits += "0" * (-len(bits) % 8)
    return bytes(int(bits[start : start + 8], 2) for start in range(0, len(bits), 8))


def decode(stream: bytes) -> bytes:
    recent = list(range(256))
    bits = "".join(f"{byte:08b}" for byte in stream)
    data = bytearray()
    position = 0
    while (first_one := bits.find("1", position)) >= 0:
        zeros = first_one - position
        position = first_one + zeros + 1
        index = int(bits[first_one:position], 2) - 1
        recent.insert(0, recent.pop(index))
        data.append(recent[0])
    return bytes(data)
