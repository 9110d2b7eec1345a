"""Coded streams, each seen in two ways.

    survey    quick and coarse: sections, a budget, and the cost of each decoded byte
    trace     slow and fine: the codec's own symbols, starting from a place that the survey noted

The survey never makes a Python object for each symbol, so it takes about as long as decoding.
The tests hold the two against each other.
"""
