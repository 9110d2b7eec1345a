"""The local page: change a codec's options, and watch the picture, the figures and the bits.

    server    the loopback socket, and starting and stopping
    guard     who may ask: only the page itself
    app       the routes
    catalog   the codecs and steps that the page offers, and the check of a chain from a request
    library   the images: samples, the one on the command line, and uploads
    trial     one image through one chain, computed on demand into a `cache`
    views     what can be asked about a trial; `pictures` and `command` help
    workers   threads for that work, so that the slider never queues behind a curve
    warming   compiling kernels before they are needed
    static/   the page; main.js is the place to start

Only `server`, `guard` and `app` need the `lab` extra.
"""
