"""The parameter space: points, boxes, and the values that θ can take."""
