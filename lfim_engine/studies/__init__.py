"""Studies over many simulated data sets, and ABC to compare with. Each takes any model."""
