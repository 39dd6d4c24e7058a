"""The answer, and the tabs under it."""
