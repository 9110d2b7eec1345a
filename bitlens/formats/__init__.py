"""Files to images and back: headers, declared with construct, around the codecs' streams."""
