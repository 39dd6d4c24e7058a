"""Learning a ranking from simulations. docs/rankings.md describes it."""
