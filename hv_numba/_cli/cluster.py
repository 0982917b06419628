"""The connection to a Dask scheduler."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .._base.extras import require
from .messages import say

CONNECT_SECONDS = 10


@contextmanager
def connection(address: str | None) -> Iterator[Any]:
    """Yield a client of the scheduler at `address`, or None without one."""
    if address is None:
        yield None
        return
    distributed = require("distributed", "cluster")
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # It logs tracebacks as it retries.
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise ConnectionError(f"--scheduler {address}: cannot connect ({error})") from None
    try:
        threads = sum(client.nthreads().values())
        say(f"{address}: " + (f"{threads} worker thread(s)" if threads else "waiting for workers"))
        yield client
    finally:
        client.close()
