"""asv starts a process for each figure, so taxishare is imported only where something is measured."""
