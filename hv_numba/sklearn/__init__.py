"""scikit-learn estimators on the batch path. Needs the extra `sklearn`."""

from .._base.extras import require

require("sklearn", "sklearn")

from ._aligner import HVAligner  # noqa: E402
from ._embedding import HVEmbedding  # noqa: E402
from ._kmeans import HVKMeans  # noqa: E402
from ._neighbors import HVKNeighborsClassifier, HVTransformer  # noqa: E402

__all__ = ["HVAligner", "HVEmbedding", "HVKMeans", "HVKNeighborsClassifier", "HVTransformer"]
