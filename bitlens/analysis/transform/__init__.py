"""Transforms: other bases for an image, other colour spaces, and other geometry."""

from bitlens.analysis.transform.blocks import Coefficients, forward_transform, inverse_transform
from bitlens.analysis.transform.compaction import (
    band_variances,
    coding_gain,
    energy_compaction,
    keep_largest,
    keep_zone,
)
from bitlens.analysis.transform.fitted import principal_components
from bitlens.analysis.transform.matrices import transform_matrix

__all__ = [
    "Coefficients",
    "band_variances",
    "coding_gain",
    "energy_compaction",
    "forward_transform",
    "inverse_transform",
    "keep_largest",
    "keep_zone",
    "principal_components",
    "transform_matrix",
]
