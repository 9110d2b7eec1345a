"""Where every bit of a file went, as the real readers and the codecs' own traces tell it.

    recorder       a cursor that notes each piece that a reader takes; `fields` splits the headers
    findings       runs the reader; `formats` adds where the coded streams and their pixels are
    streams        each codec's quick survey, and its trace from any place
    explanation    the tree, the budget and the symbols
    costs          bits for each pixel; `heatmap` draws them
    block          one 8x8 block's way from pixels to bits
    worksheet      a short text's coding, step by step; `merging` draws Huffman's tree

>>> import bitlens
>>> explain(bitlens.encode(b"WWWWBBBBWW", "rle")).budget["runs"]
48
"""

from bitlens.explain.block import block_story
from bitlens.explain.costs import bit_costs
from bitlens.explain.explanation import Explanation, explain
from bitlens.explain.heatmap import heat_map
from bitlens.explain.part import Part

__all__ = ["Explanation", "Part", "bit_costs", "block_story", "explain", "heat_map"]
