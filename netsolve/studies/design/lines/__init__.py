"""The cheapest real sizes for many lines at once."""
