"""What keeps a page going: its state, its caches, and the host's limits."""
