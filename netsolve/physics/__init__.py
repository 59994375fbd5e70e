"""Laws and handbook figures: pure functions of SI numbers."""
