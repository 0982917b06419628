"""Search that solves few pairs. docs/search.md explains it.

The `exact` neighbours skip only what a bound rules out. An `index`, and the `matches` of a pattern
in a recording, choose their pairs by cheap `estimates`.
"""
