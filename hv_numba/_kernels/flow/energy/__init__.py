"""A flow from its modes, its energy and the gradient. Begin at `action`."""
