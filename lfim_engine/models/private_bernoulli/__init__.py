"""A count of successes, released with ε-differential privacy by adding Tulap noise."""
