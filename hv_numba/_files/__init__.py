"""People's own files, in and out. docs/files.md states the rules.

`read` tells the format. A format gives records directly (`ts`, `recordings`), or variables
(`binary`, for `arrays`), or a `Table` (`text`, `excel`, and `head` for where it starts). `layout`
finds the signals of a table, in `rows`, in `columns` or `long`, and `samples` checks them.
Messages name the command line's flags, since it is the only caller.
"""
