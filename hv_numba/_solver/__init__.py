"""Checked pairs in, a `result` out. `methods` chooses between the solvers, `flow` and `paper`."""
