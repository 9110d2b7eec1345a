"""Enhancement, segmentation, transforms and metrics: arrays to arrays and numbers."""

from bitlens.analysis.metrics import *  # noqa: F403
