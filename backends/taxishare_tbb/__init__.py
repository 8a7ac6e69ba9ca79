"""The backend `tbb`: C++20 and pybind11, with threads by oneTBB. It has no public names."""
