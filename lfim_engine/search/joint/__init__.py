"""The third stage: the whole of each region, and maps of it."""
