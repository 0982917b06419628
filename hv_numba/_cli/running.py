"""What the commands do around their work: the first checks, and the workers."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from .._base.extras import require
from .._base.terminal import say
from .._files.model import Record
from . import outputs, weights
from .options import Flags

CONNECT_SECONDS = 10


def check(paths: Sequence[str], flags: Flags) -> None:
    """Raise what can be known before a file is read."""
    weights.given(flags)
    if flags.get("approximate"):
        from .._matrix.approximate import check_aim

        check_aim(flags["approximate"], flags["method"])
    outputs.check_outputs(flags.get("outputs", []), paths)
    if flags.get("scheduler") is not None:
        require("distributed", "cluster")
    if paths.count("-") > 1:
        raise click.UsageError("standard input can be read only once")


def check_fit(files: Sequence[str], centre: str | None, results: list[Path], flags: Flags) -> None:
    """As `check`, for a command that warps its signals from a centre, and writes `results`."""
    context = click.get_current_context()
    if flags["method"] == "paper":
        raise click.UsageError(f"{context.command.name} needs --method fast, balanced or thorough")
    if len({path.resolve() for path in results}) < len(results):
        raise click.UsageError("two results would go to the same file")
    check([*files, centre] if centre else files, flags | {"outputs": results})


@contextmanager
def settings(flags: Flags, reference: list[Record] | None) -> Iterator[dict[str, Any]]:
    """Yield the arguments that the library's functions share. With no reference, no weights."""
    try:
        with _connection(flags["scheduler"]) as executor:
            running = workers(flags, executor)
            params = None if reference is None else weights.choose(flags, reference, **running)
            yield {"params": params, "method": flags.get("method"), **running}
    except KeyboardInterrupt:
        if path := outputs.resumable(flags.get("outputs", [])):
            raise KeyboardInterrupt(f"interrupted; the same command resumes {path}") from None
        raise


def workers(flags: Flags, executor: Any) -> dict[str, Any]:
    return {"n_jobs": flags["threads"], "progress": flags["progress"], "executor": executor}


@contextmanager
def _connection(address: str | None) -> Iterator[Any]:
    """Yield a client of the scheduler at `address`, or None without one."""
    if address is None:
        yield None
        return
    distributed = require("distributed", "cluster")
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # It logs tracebacks as it retries.
    # Or the client would keep its last 1,000 tiles.
    require("dask", "cluster").config.set({"distributed.admin.low-level-log-length": 0})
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
