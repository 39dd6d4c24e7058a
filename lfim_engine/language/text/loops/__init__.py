"""A loop, with all that it holds, is one step of the graph, which the machine runs."""
