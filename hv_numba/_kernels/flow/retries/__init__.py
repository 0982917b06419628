"""Step 5: try the starts that a lattice cannot price: plain `slides`, and other `cycles`."""
