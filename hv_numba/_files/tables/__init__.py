"""The rules for a table, whatever its format.

`head` finds where it starts, and `reading` what flags and headings say of its columns. `layout`
then asks `ids` whether it is long, and else its `orientation`. `long`, `rows` or `columns` returns
the signals.
"""
