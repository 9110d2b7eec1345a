"""Responsive image sets for a site: the work of `bitlens web`.

renditions    one image at several widths, in three formats, at one quality
picture       the <picture> element, from which a browser chooses one of those files
names         a name for each image that is safe, and its own
savings       what that saves, and against what
preview       the page that shows it all
site          all of the above, for a list of files
"""
