"""The first stage: where the plausible regions are."""
