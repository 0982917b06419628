"""What is fitted to a whole set: its `barycenter`, and the warps that `align` it."""
