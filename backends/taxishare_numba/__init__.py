"""The backend `numba`: Python compiled by Numba, with threads by prange. It has no public names."""
