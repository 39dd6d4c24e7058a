"""States that change in continuous time, by events or by differential equations."""
