"""The network as its user describes it: schema, units and checks."""
