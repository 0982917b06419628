"""Step 4: take a start to its local minimum, on a grid that is fine enough. Begin at `finish`."""
