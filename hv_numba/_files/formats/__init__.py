"""A reader for each format, which `detect` chooses. What a format declares outranks any guess.

A reader returns records, or a `Table`, or arrays by name, in which `variables` finds the signals.
"""
