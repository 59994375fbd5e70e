"""What a key can hold: fields, units, value objects and typed records."""
