"""Differentially private releases: the noise, and the statistics that it is added to."""
