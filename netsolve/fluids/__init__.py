"""What flows: its record, its properties at a state, and the variables in which it is solved."""
