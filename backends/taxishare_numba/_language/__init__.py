"""What the kernels need and Numba lacks: records without reference counts, vector registers, atomics."""
