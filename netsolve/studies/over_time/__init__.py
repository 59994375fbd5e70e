"""A run over time: a chain of steady states, with the tanks following their inflows."""
