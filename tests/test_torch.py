import numpy as np
import pytest
from oracles import wavy

import hv_numba as hv
from hv_numba._synthetic import ricker

torch = pytest.importorskip("torch", reason="PyTorch is not installed")

from hv_numba.torch import HVLoss  # noqa: E402

PARAMS = hv.Params.from_scales(1.5)


@pytest.mark.parametrize("kind", ["real", "channels", "complex"])
def test_gradcheck(rng, kind):
    pair = [np.array([wavy(rng, n, 2) for _ in range(2)]) for n in (12, 15)]
    form = {
        "real": lambda x: x[:, 0],
        "channels": np.copy,
        "complex": lambda x: x[:, 0] + 1j * x[:, 1],
    }
    tensors = [torch.tensor(form[kind](x), requires_grad=True) for x in pair]
    assert torch.autograd.gradcheck(HVLoss(PARAMS, reduction="none"), tensors, atol=5e-4, rtol=0.01)


@pytest.mark.parametrize(
    ("reduction", "reduce"), [("mean", np.mean), ("sum", np.sum), ("none", np.copy)]
)
def test_value_is_the_squared_distance_in_the_input_type(rng, reduction, reduce):
    a, b = (torch.tensor(rng.normal(size=(3, 20)), dtype=torch.float32) for _ in range(2))
    loss = HVLoss(PARAMS, reduction=reduction)(a.requires_grad_(), b)
    assert loss.dtype == torch.float32
    squares = np.diag(hv.cdist(a.detach().numpy(), b.numpy(), PARAMS)) ** 2
    assert loss.detach().numpy() == pytest.approx(reduce(squares), rel=1e-6)


def test_an_optimiser_recovers_a_delay():
    x, target = torch.linspace(0, 1, 200), torch.tensor(ricker(200, 0.55))
    centre = torch.tensor(0.42, requires_grad=True)
    loss = HVLoss(hv.Params.from_scales(0.2, 0.1, 0.3))
    optimiser = torch.optim.LBFGS([centre], line_search_fn="strong_wolfe")

    def closure():
        optimiser.zero_grad()
        squared = ((x - centre) / 0.03) ** 2
        value = loss((1 - squared) * torch.exp(-squared / 2), target)
        value.backward()
        return value.detach()

    optimiser.step(closure)
    assert centre.item() == pytest.approx(0.55, abs=1e-3)


def test_bad_use_is_named():
    with pytest.raises(ValueError, match="reduction must be"):
        HVLoss(PARAMS, reduction="max")
    with pytest.raises(ValueError, match="input is on meta"):
        HVLoss(PARAMS)(torch.ones(2, 5, device="meta"), torch.ones(2, 5))
