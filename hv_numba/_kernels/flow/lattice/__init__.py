"""Step 2: price all piecewise-linear warps by dynamic programming. Begin at `tables`."""
