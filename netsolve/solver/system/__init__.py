"""A network prepared for solving: its topology, its coefficients and its operating state."""
