"""The command line.

`commands` and `options` declare it and import only click, so that `--help` answers at once.
`work` runs a command, between `inputs` and `outputs`.
"""

from .entry import main

__all__ = ["main"]
