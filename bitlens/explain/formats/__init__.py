"""What each format adds to the recorder's tree. Its module has the format's name, and offers

    examine(findings)    fill in the method, the streams' placements, and the patches of pixels

A format without a module here is still explained, down to the pieces that its reader takes.
"""
