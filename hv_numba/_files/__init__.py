"""People's own files, in and out.

A reader turns a format into a `Grid` of cells (`text`, `excel`, `arrays`) or straight into records
(`ts`). `table` decides which cells are signals, and `samples` checks them. Messages name the
command line's flags, since it is the only caller.
"""
