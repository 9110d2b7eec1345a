"""Enhancement, segmentation, transforms and metrics: arrays to arrays and numbers."""
