"""Models, the search over θ, results, claims and calibration. Nothing here knows a model by name."""
