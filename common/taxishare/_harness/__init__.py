"""Racing backends, and finding out why they differ."""
