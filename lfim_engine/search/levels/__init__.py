"""A joint contour along the levels of a feature: an interval's ends, marginals, and sups."""
