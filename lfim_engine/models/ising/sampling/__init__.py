"""Exact draws from the Ising model."""
