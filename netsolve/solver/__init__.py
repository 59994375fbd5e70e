"""From a network to arrays, and from arrays to a checked answer."""
