"""The command line.

`entry` runs one of the `commands`, which share their `options`. A command reads its `inputs`,
chooses `weights`, takes its checks and workers from `running`, and sends `tables` and pictures to
its `outputs`. `spaces` serves `embed` alone, and `timed` serves `regrid`.
"""

from .entry import main

__all__ = ["main"]
