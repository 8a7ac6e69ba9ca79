"""The commands that a program or a notebook can call as functions."""
