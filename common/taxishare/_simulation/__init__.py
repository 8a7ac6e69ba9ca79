"""Running a backend on an instance."""
