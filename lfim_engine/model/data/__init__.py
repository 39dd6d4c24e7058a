"""A model's data: raw and rounded values, their names in files, and automatic summaries."""
