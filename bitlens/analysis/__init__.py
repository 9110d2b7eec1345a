"""Enhancement, segmentation, transforms and metrics: arrays to arrays and numbers.

All are here under one flat set of names, and each step is the function of the same name.
`policy` says how they treat types and channels, `vocabulary` holds the options that they share,
and `steps` says how to add one.

>>> median([[9, 200, 9]], size=3).tolist()
[[9, 9, 9]]
"""

# ruff: noqa: F403
from bitlens.analysis import enhance, metrics, segment, transform
from bitlens.analysis.enhance import *
from bitlens.analysis.metrics import *
from bitlens.analysis.segment import *
from bitlens.analysis.transform import *

__all__ = []
__all__ += enhance.__all__
__all__ += metrics.__all__
__all__ += segment.__all__
__all__ += transform.__all__
