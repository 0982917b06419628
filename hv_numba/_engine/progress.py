"""The progress bar."""

import time
from typing import Any

import numpy as np

from .._base.terminal import is_watched

LONG_SECONDS = 2.0


def check_progress(progress: object) -> None:
    """Refuse anything but True, False and None."""
    if not (progress is None or isinstance(progress, bool | np.bool_)):
        raise ValueError(f"progress must be True, False or None (automatic), not {progress!r}")


class Progress:
    """Counts items. If `show` is None, a bar appears once the work proves long and is watched."""

    def __init__(self, show: bool | None, total: int, done: int, unit: str) -> None:
        self._undecided, self._total, self._done = show is None, total, done
        self._unit, self._began = unit, time.monotonic()
        self._bar = self._open() if show else None

    def advance(self, items: int) -> None:
        self._done += items
        if self._bar is not None:
            self._bar.update(items)
        elif self._undecided and time.monotonic() - self._began > LONG_SECONDS:
            self._undecided = False
            if self._done < self._total and is_watched():
                self._bar = self._open()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def _open(self) -> Any:
        from tqdm import tqdm

        class Bar(tqdm):
            monitor_interval = 0  # tqdm's monitor is a thread that would outlive the call.

        return Bar(
            total=self._total,
            initial=self._done,
            unit=f" {self._unit}",
            unit_scale=True,
            miniters=1,
            smoothing=0.05,
        )
