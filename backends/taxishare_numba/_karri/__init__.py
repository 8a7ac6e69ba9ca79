"""Algorithm `karri`."""
