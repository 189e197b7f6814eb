"""A whole analysis of one set of inputs: its settings, its findings and its saved form."""
