"""The g-and-k distribution: μ + σ (1 + c tanh(gz/2)) (1 + z²)ᵏ z for a standard normal z."""
