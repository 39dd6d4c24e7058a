"""Differentially private releases, each written as a text model."""
