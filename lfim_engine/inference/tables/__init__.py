"""Inference from simulations that were made elsewhere."""
