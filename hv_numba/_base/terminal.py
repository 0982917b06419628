"""Whether a person is waiting on this process."""

import sys


def is_watched() -> bool:
    """Tell whether standard error is a terminal or a notebook's cell."""
    isatty = getattr(sys.stderr, "isatty", None)
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    return bool(isatty and isatty()) or hasattr(shell, "kernel")
