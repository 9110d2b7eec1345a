"""Fuzzers for every parser and decoder that bitlens has. `python -m fuzz` runs them.

A target takes any bytes, and must answer with data or with a `BitlensError`, within a cap on time
and memory. Anything else is a finding, a warning included.

    seeds        tiny sound streams and files, from our encoders
    variants     files of the kinds that we read and don't write
    targets      what is called on an input, for each entry of the registries
    mutations    from a seed to a damaged input
    framing      lengths and checksums made right again, so that the damage reaches the decoders
    trial        one input under the caps, in a process that may not survive it
    engines      mutation on the compiled kernels; coverage guidance with the JIT off
    campaign     starting an engine's process, and collecting what it found
"""
