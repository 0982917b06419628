"""A matrix on disk that survives interruption. It knows tiles and values, not who computes them.

`disk` orders the writes to the values (`npy`) and to their `record`, under a `lock`.
"""
