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
from bitlens.analysis.transform.projections import inverse_radon, radon
from bitlens.analysis.transform.spectra import basis_images, fourier_spectrum, phase_spectrum

__all__ = [
    "Coefficients",
    "band_variances",
    "basis_images",
    "coding_gain",
    "energy_compaction",
    "forward_transform",
    "fourier_spectrum",
    "inverse_radon",
    "inverse_transform",
    "keep_largest",
    "keep_zone",
    "phase_spectrum",
    "principal_components",
    "radon",
    "transform_matrix",
]
