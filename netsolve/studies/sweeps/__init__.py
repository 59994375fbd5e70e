"""Many cases of one network."""
