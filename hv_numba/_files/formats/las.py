"""Well logs, through lasio."""

import io
import re
from dataclasses import replace

from ..._base.extras import require
from ..model import Layout, Notes, Record
from ..tables.layout import read_table
from ..tables.table import Table


def read_las(text: str, layout: Layout, notes: Notes) -> list[Record]:
    """Return the curves, along the first."""
    # While it keeps the case of the curves' names, lasio knows these only in capitals.
    text = re.sub(r"(?im)^\s*(vers|wrap|null|dlm)(?=\s*\.)", lambda key: key[0].upper(), text)
    las = require("lasio", "las").read(io.StringIO(text), mnemonic_case="preserve", engine="normal")
    table = Table.of_columns({curve.mnemonic: curve.data for curve in las.curves}, layout.missing)
    layout = replace(layout, time=layout.time or "1", signals_in="columns", header=True)
    return read_table(table, layout, notes, None)
