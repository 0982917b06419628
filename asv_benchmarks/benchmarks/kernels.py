"""The four kernels of the paper's scheme, on 300 x 290 cells."""

from hv_numba import PaperScheme

from .data import signals

try:
    from hv_numba._solver.paper.iterate import Iterate
except ImportError:  # asv also runs this on commits up to 0.2.0.
    from hv_numba._paper.iterate import Iterate  # type: ignore[no-redef]


class PaperKernels:
    params = ((1, 2),)
    param_names = ("threads",)

    def setup(self, threads: int) -> None:
        ends = signals("beats", 2, 301)[:, None].copy()
        self.it = it = Iterate(ends, (0.02, 0.001, 0.002), 291, PaperScheme(), threads)
        it.start(((0.4, 0.45),))
        it.step()
        self.flow = it._phi, it._J, it._within, it._before

    def time_trace(self, threads: int) -> None:
        self.it._kernels.trace(self.it.v, self.it._phi, threads)

    def time_quadrature(self, threads: int) -> None:
        self.it._kernels.integrate(*self.flow, threads)

    def time_interpolation(self, threads: int) -> None:
        it = self.it
        out = it._new_f, it._new_z, it._sums, it._scratch, it._marks
        it._kernels.interpolate(it._ends, *self.flow, *out)

    def time_thomas(self, threads: int) -> None:
        it = self.it
        out = it._new_v, it._new_z, it._sums, it._scratch, it._systems
        it._kernels.solve_velocity(it.f, it._weights, False, *out)
