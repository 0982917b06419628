"""Step 1: bring a pair to its canonical form, and measure its detail."""
