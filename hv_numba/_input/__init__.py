"""Users' input, checked once.

Arrays pass the `door` and become `signals`, by way of `numbers`, `gaps` and `channels`. `frames`
reads data frames for it, and shares `patterns` with the file readers. `recording` adds what `find`
needs, and `extents` what `align` does. Signals that keep their times, for `regrid`, are `timed`, by
way of a `clock`. A `geometry` holds checked weights.
"""
