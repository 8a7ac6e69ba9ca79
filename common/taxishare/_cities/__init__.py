"""Seeded, made-up cities."""
