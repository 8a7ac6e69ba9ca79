"""Tables, plots and pages, drawn from stored results alone."""
