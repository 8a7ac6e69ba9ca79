"""What backends need from the machine: its cores, its SIMD paths and its OpenMP runtime."""
