"""The live dispatcher: requests and other events, as they arrive."""
