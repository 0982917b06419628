"""The flow solver, the default method."""
