"""From a model and data to a result: its questions, its warnings and its saved form."""
