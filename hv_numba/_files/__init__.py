"""People's own files, in and out. docs/files.md states the rules.

`read` is the way in. `formats` decodes the file, `tables` finds the signals of a table, and
`samples` checks them. Where the evidence conflicts, `Notes.conflict` asks or warns. Messages name
the command line's flags, since it is the only caller.
"""
