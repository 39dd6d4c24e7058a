"""The correlation of a bivariate normal with zero means and unit variances."""
