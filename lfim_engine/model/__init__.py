"""What a model is: its simulator, its parameters, and what else its author knows of it."""
