"""Users' input, checked once.

Arrays pass the `door` and become `signals`. `frames` reads data frames for it, and shares
`patterns` with the file readers. A `geometry` holds checked weights.
"""
