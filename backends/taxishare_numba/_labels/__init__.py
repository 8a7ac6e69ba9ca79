"""Algorithm `labels`."""
