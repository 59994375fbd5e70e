"""What users ask of a network: a steady answer, sizes, a run over time, many cases."""
