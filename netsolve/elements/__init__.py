"""Each kind of element, whole: its record, law, results, warnings, symbol and .inp form. `kind.py` is the contract."""
