"""Temperatures through a liquid network, and the iteration that feeds them back into its flows."""
