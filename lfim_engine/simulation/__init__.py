"""A model and its parameter space, and δ at any θ: from streams, on executors, with checkpoints."""
