"""Timing setups against each other: they take turns on the same requests, in fresh processes."""
