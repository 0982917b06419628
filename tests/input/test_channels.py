"""Channels that have the same names in another order are never compared by position."""

import pickle

import pandas as pd
import pytest

import hv_numba as hv
from hv_numba._synthetic import heartbeats
from tests.helpers import needs

pytestmark = pytest.mark.filterwarnings("ignore::hv_numba.AlignmentWarning")

FRAME = pd.DataFrame(heartbeats(3, 40).T, columns=list("xyz"))
PARAMS, LAST = hv.Params.from_scales(0.3), {"channel_axis": -1}


def panel(frame):
    return pd.concat({"a": frame, "b": 2 * frame}, names=["instances", "timepoints"])


def nested(frame):
    return pd.DataFrame({name: [column.tolist()] for name, column in frame.items()})


CALLS = {
    "distance": lambda a, b: hv.distance(a, b, **LAST),
    "rows": lambda a, b: hv.distance(a.T, b.T, channel_axis=0),
    "columns": lambda a, b: hv.distance([a[c] for c in a], [b[c] for c in b]),
    "polars": lambda a, b: hv.distance(a, needs("polars").DataFrame(b.to_dict("list")), **LAST),
    "arrow": lambda a, b: hv.distance(a, needs("pyarrow").table(b.to_dict("list")), **LAST),
    "gradient": lambda a, b: hv.value_and_grad(a, b, PARAMS, **LAST),
    "pdist": lambda a, b: hv.pdist([a.to_numpy(), a, b], **LAST),
    "panels": lambda a, b: hv.cdist(panel(a), panel(b)),
    "nested": lambda a, b: hv.kneighbors(nested(a), panel(b), 1),
    "find": lambda a, b: hv.find(a[:20], b, **LAST),
    "index": lambda a, b: pickle.loads(pickle.dumps(hv.Index(panel(a)))).query(panel(b)),
    "extended": lambda a, b: hv.Index(panel(a)).extended(panel(b)),
    "init": lambda a, b: hv.barycenter([a], init=b, **LAST),
    "template": lambda a, b: hv.align([a], template=b, **LAST),
    "transform": lambda a, b: hv.align(panel(a)).transform(panel(b)),
}


@pytest.mark.parametrize("name", CALLS)
def test_another_order_is_refused_and_other_names_are_not(name):
    with pytest.raises(ValueError, match=r"has the channels \[.*Put them in one order"):
        CALLS[name](FRAME, FRAME[list("zxy")])
    CALLS[name](FRAME, FRAME)
    CALLS[name](FRAME, FRAME.set_axis(list("uvw"), axis=1))
