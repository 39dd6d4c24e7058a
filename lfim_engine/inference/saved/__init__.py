"""Saved results, in each version of their format."""
