"""Finding inputs from what is wanted of the answer."""
