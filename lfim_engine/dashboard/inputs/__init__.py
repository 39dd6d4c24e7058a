"""The controls that describe an analysis."""
