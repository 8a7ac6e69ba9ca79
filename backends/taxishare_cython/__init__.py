"""The backend `cython`: Cython, with threads by OpenMP. It has no public names."""
