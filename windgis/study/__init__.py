"""The study file, the order of stages, and the cache."""
