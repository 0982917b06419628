"""People's own files, in and out. docs/files.md states the rules.

`read` is the way in, and `formats` tells the format. That gives records (`ts`, `recordings`,
`instruments`), or variables (`binary` and `hdf5`, for `arrays`), or a `Table` (`text`, `excel`, and
`head` for where it starts). `layout` finds the signals of a table, in `rows`, in `columns` or
`long`, and `samples` checks them. Where the evidence conflicts, `Notes.conflict` asks or warns.
Messages name the command line's flags, since it is the only caller.
"""
