"""The Ising model on any graph, with exact draws."""
