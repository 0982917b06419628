"""The scheme of the paper: alternate between the best f for v and the best v for f."""
