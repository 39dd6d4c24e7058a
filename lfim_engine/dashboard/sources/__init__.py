"""Where a page's result comes from: a simulator, a text, a table or a saved file."""
