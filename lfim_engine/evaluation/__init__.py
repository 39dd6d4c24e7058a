"""δ at any θ: computed once, within a budget, and kept in a checkpoint."""
