"""The distance and the geodesic of one pair."""

from .api import distance, geodesic
from .result import Geodesic

__all__ = ["Geodesic", "distance", "geodesic"]
