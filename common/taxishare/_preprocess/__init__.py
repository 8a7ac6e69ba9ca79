"""Preprocessing of the networks: done once, cached on disk, and shared by all backends."""
