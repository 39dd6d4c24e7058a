"""The second stage: the contour of one quantity, as a curve from which all its answers are read."""
