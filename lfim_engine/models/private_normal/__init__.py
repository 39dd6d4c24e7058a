"""The mean and variance of a clamped normal sample, each released with noise."""
