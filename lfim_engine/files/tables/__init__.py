"""From a sheet to a table, and from a table to samples, series or summaries."""
