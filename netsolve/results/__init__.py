"""An answer as DataFrames and warnings."""
