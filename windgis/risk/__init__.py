"""Statistics, the factor model and spatial reliability."""
