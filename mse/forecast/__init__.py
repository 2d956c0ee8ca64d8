"""Pre-season run forecasts from brood tables."""
