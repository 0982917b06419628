"""Putting signals with gaps on one grid."""

import numpy as np

import hv_numba as hv

from .common import Compiled, problem


class Regrid(Compiled):
    def setup(self) -> None:
        if not hasattr(hv, "regrid"):
            raise NotImplementedError("this commit has no regrid")
        X = problem(500, 48, "beats")[0]
        self.X = np.where(np.random.RandomState(0).uniform(size=X.shape) < 0.2, np.nan, X)
        self.even = hv.regrid(self.X)

    def time_regrid(self) -> None:
        hv.regrid(self.X)

    def time_transform(self) -> None:
        self.even.transform(self.X)
