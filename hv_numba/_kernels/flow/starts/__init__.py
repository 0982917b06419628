"""Step 3: make flows of the cheap warps, by the module of their kind of ends, and `rank` them."""
