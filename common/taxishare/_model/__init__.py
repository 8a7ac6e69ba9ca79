"""The shared model: what every backend must compute. It imports nothing else of taxishare."""
