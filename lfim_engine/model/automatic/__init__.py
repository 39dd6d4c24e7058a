"""Summaries that nobody has to invent: of a sample, a series, or a column beside covariates."""
