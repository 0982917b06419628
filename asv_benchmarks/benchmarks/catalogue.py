"""The benchmarks as a list, for runners other than asv."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any, NamedTuple

from . import approximate, embedding, ends, kernels, matrices, quality, regrid, search, solvers


class Case(NamedTuple):
    """One benchmark with one choice of its parameters."""

    suite: type
    method: str
    arguments: tuple[Any, ...]

    @property
    def name(self) -> str:
        return f"{self.suite.__name__}.{self.method}({', '.join(map(str, self.arguments))})"

    @property
    def threads(self) -> int:
        names = getattr(self.suite, "param_names", ())
        return dict(zip(names, self.arguments, strict=True)).get("threads", 1)

    def prepare(self) -> Callable[[], Any]:
        """Do the set-up, and return the function to measure."""
        instance = self.suite()
        instance.setup(*self.arguments)
        return partial(getattr(instance, self.method), *self.arguments)


def cases(prefix: str) -> Iterator[Case]:
    """Yield the benchmarks whose names start with `prefix`, such as "time_" or "track_"."""
    modules = kernels, solvers, matrices, approximate, embedding, regrid, search, quality, ends
    for module in modules:
        for suite in vars(module).values():
            if isinstance(suite, type) and suite.__module__ == module.__name__:
                methods = [name for name in vars(suite) if name.startswith(prefix)]
                for method, arguments in product(methods, product(*getattr(suite, "params", ()))):
                    yield Case(suite, method, arguments)
