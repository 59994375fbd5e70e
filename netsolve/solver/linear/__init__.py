"""The sparse linear system of one iteration."""
