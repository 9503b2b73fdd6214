"""Decide where wind farms should go."""
