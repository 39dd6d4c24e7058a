"""The second stage: one quantity's interval, its marginal contour, and the sup over a claim."""
