"""Measles in United States counties: an Ising model on the county graph."""
