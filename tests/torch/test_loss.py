import pickle
import re
import subprocess
import sys

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

import hv_numba as hv
from hv_numba._synthetic import ricker
from tests.helpers import ROOT
from tests.oracles import wavy

torch = pytest.importorskip("torch", reason="PyTorch is not installed")

from hv_numba.torch import HVLoss  # noqa: E402

PARAMS = hv.Params.from_scales(1.5)
functional, func, mse_loss = torch.autograd.functional, torch.func, torch.nn.functional.mse_loss

pytestmark = pytest.mark.filterwarnings("error::hv_numba.InputWarning")


@pytest.mark.parametrize("kind", ["real", "channels", "complex"])
def test_derivatives_in_every_layout(rng, kind):
    pair = [np.array([wavy(rng, n, 2) for _ in range(2)]) for n in (12, 15)]
    form = {
        "real": lambda x: x[:, 0],
        "channels": np.copy,
        "complex": lambda x: x[:, 0] + 1j * x[:, 1],
    }
    tensors = [torch.tensor(form[kind](x), requires_grad=True) for x in pair]
    assert torch.autograd.gradcheck(HVLoss(PARAMS, reduction="none"), tensors, atol=5e-4, rtol=0.01)
    directions = [form[kind](rng.normal(size=x.shape)) for x in pair]
    expected = hv.hessian_product(*map(form[kind], pair), PARAMS, *directions, batch=True)
    for product in (functional.hvp, functional.vhp):
        _, found = product(HVLoss(PARAMS), tuple(tensors), tuple(map(torch.tensor, directions)))
        for mean, total in zip(found, expected, strict=True):
            assert 2 * mean.numpy() == pytest.approx(total, abs=1e-9)


@pytest.mark.parametrize(
    ("reduction", "reduce"), [("mean", np.mean), ("sum", np.sum), ("none", np.copy)]
)
def test_value_is_the_squared_distance_in_the_input_type(rng, reduction, reduce):
    a, b = (torch.tensor(rng.normal(size=(3, 20)), dtype=torch.float32) for _ in range(2))
    loss = HVLoss(PARAMS, reduction=reduction)(a.requires_grad_(), b)
    assert loss.dtype == torch.float32
    squares = np.diag(hv.cdist(a.detach().numpy(), b.numpy(), PARAMS)) ** 2
    assert loss.detach().numpy() == pytest.approx(reduce(squares), rel=0.01)


def test_an_optimiser_recovers_a_delay():
    x, target = torch.linspace(0, 1, 2000), torch.tensor(ricker(2000, 0.55))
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


def after_adam(loss, start, rate):
    unknown = start.clone().requires_grad_()
    optimiser = torch.optim.Adam([unknown], rate)
    for _ in range(300):
        optimiser.zero_grad()
        loss(unknown).backward()
        optimiser.step()
    return unknown.detach()


@pytest.mark.parametrize(
    ("model", "start", "rate"),
    [
        pytest.param(torch.clone, torch.zeros(100), 0.05, id="the samples of a step"),
        pytest.param(
            lambda at: (4.5 - (torch.arange(100) - 100 * at).abs()).clamp(0, 1),
            torch.tensor(0.6),
            0.002,
            id="the place of a box",
        ),
    ],
)
def test_a_blur_and_then_an_l2_term_free_an_edge_that_sticks(model, start, rate):
    target = model(1.0 * (torch.arange(100) >= 40) if start.ndim else torch.tensor(0.4))
    loss = HVLoss(hv.Params.from_scales(0.5))
    blur = torch.tensor(gaussian_filter1d(np.eye(100), 2, mode="nearest")).float()
    stuck = after_adam(lambda p: loss(model(p), target), start, rate)
    assert (model(stuck) - target).abs().max() > 0.5
    near = after_adam(lambda p: loss(model(p) @ blur, target @ blur), start, rate)
    found = after_adam(lambda p: loss(model(p), target) + mse_loss(model(p), target), near, rate)
    assert (model(found) - target).abs().max() < 0.1


def misfit(centre, method="balanced"):
    x = torch.linspace(0, 1, 800, dtype=torch.float64)
    moved, target = (torch.exp(-(((x - c) / 0.06) ** 2) / 2) for c in (centre, 0.5))
    return HVLoss(hv.Params.from_scales(0.5), method=method)(moved, target)


def derivative(function):
    def derived(x):
        return torch.autograd.grad(function(x.requires_grad_()), x, create_graph=True)[0]

    return derived


ONE = torch.tensor(1.0, dtype=torch.float64)


@pytest.mark.parametrize("centre", [0.42, 0.5])
def test_every_way_to_a_derivative_agrees_with_differences(centre):
    at, step = centre * ONE, 0.004
    # The three values have grids of their own, so they need the finest.
    down, middle, up = (misfit(at + h, "thorough").item() for h in (-step, 0, step))
    slope, curvature = (up - down) / (2 * step), (up - 2 * middle + down) / step**2
    first = [func.grad(misfit)(at), func.jacrev(misfit)(at), functional.jvp(misfit, at, ONE)[1]]
    assert [x.item() for x in first] == pytest.approx([slope] * 3, rel=0.01, abs=1e-6)
    second = [
        functional.hessian(misfit, at),
        functional.hvp(misfit, at, ONE)[1],
        functional.vhp(misfit, at, ONE)[1],
        func.grad(func.grad(misfit))(at),
        func.jacrev(func.jacrev(misfit))(at),
    ]
    assert [x.item() for x in second] == pytest.approx([curvature] * 5, rel=0.02)
    leaf = at.clone()
    derivative(misfit)(leaf).square().backward()  # A gradient penalty.
    assert leaf.grad.item() == pytest.approx(2 * slope * curvature, rel=0.03, abs=1e-6)


@pytest.mark.parametrize(
    ("way", "message"),
    [
        (derivative(derivative(derivative(misfit))), "no third"),
        (func.grad(func.grad(func.grad(misfit))), "no third"),
        (func.jacrev(func.jacrev(func.jacrev(misfit))), "no third"),
        (func.jacfwd(misfit), "no forward-mode"),
        (func.hessian(misfit), "no forward-mode"),
        (lambda at: func.vmap(misfit)(at[None]), "cannot be mapped"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*torch.jit.script")
def test_other_orders_and_modes_raise(way, message):
    with pytest.raises(NotImplementedError, match=message):
        way(0.42 * ONE)


def waves(rng, *shape):
    rows = [wavy(rng, shape[-1]) for _ in range(np.prod(shape[:-1]))]
    return torch.tensor(np.reshape(rows, shape))


def test_channels_last(rng):
    a, b = waves(rng, 3, 2, 30).requires_grad_(), waves(rng, 3, 2, 40)
    first, last = HVLoss(PARAMS)(a, b), HVLoss(PARAMS, channel_axis=-1)(a.mT, b.mT)
    assert first == last
    assert torch.equal(*(torch.autograd.grad(loss, a)[0] for loss in (first, last)))
    with pytest.warns(hv.InputWarning, match="channel_axis=-1"):
        HVLoss(PARAMS)(a.mT, a.mT)


@pytest.mark.parametrize("layout", ["flat", "first", "last"])
@pytest.mark.parametrize("ends", [[[30, 12], [30, 12]], [[30, 12], [9, 40]]])
def test_lengths_cut_each_signal(rng, layout, ends):
    a, b = waves(rng, 2, 2, 30), waves(rng, 2, 2, 40)
    a[1, :, 20], a[1, :, 25:] = torch.inf, torch.nan
    form = {"flat": lambda x: x[:, 0], "first": lambda x: x, "last": lambda x: x.mT}[layout]
    loss = HVLoss(PARAMS, reduction="sum", channel_axis=-1 if layout == "last" else 0)
    lengths = torch.tensor(ends[0]) if ends[0] == ends[1] else (torch.tensor(ends[0]), ends[1])

    def cut(a):
        pairs = enumerate(zip(*ends, strict=True))
        return sum(loss(form(a[[k], :, :m]), form(b[[k], :, :n])) for k, (m, n) in pairs)

    found = func.grad_and_value(lambda a: loss(form(a), form(b), lengths))(a)
    assert all(map(torch.equal, found, func.grad_and_value(cut)(a)))


def test_a_prediction_that_turns_nan_warns(rng):
    loss, whole, target = HVLoss(PARAMS), waves(rng, 2, 60), waves(rng, 2, 60)
    failed, short = whole.clone(), target.clone()
    failed[1, 40:], short[1, 30:] = torch.nan, torch.nan
    for arguments in ((failed, target), (failed, short), (failed, target, [60, 50])):
        with pytest.warns(hv.InputWarning, match=r"input\[1\] is NaN from sample 40") as caught:
            loss(*arguments)
        assert [warning.filename for warning in caught] == [__file__]
    with pytest.warns(hv.InputWarning, match=r"target\[1\] is NaN from sample 40"):
        loss(target, failed.clone().requires_grad_())
    assert loss(whole, short).isfinite()
    assert loss(failed, target, [60, 40]) == loss(failed, target + 0 * failed)


def test_tensors_come_back_to_their_device(rng):
    pytest.importorskip("torch._lazy.ts_backend").init()  # The one other device of a CPU build.
    a, b = waves(rng, 2, 30).float().requires_grad_(), waves(rng, 2, 30).float()
    there = a.detach().to("lazy").requires_grad_()
    losses = HVLoss(PARAMS)(a, b), HVLoss(PARAMS)(there, b.to("lazy"))
    for loss in losses:
        loss.backward()
    assert losses[1].device == there.grad.device == there.device
    assert torch.equal(losses[1].cpu(), losses[0])
    assert torch.equal(there.grad.cpu(), a.grad)


def test_a_warm_start_reaches_the_solver(rng):
    a, b = torch.tensor(rng.normal(size=(2, 20, 200)) ** 3)
    params, warm = hv.Params(9, 1, 1), hv.WarmStart()
    best, fast = HVLoss(params, "thorough")(a, b, warm_start=warm), HVLoss(params, "fast")
    assert fast(a, b, warm_start=warm) <= best * (1 + 1e-9) < fast(a, b)


def test_it_runs_inside_compiled_code_and_outlives_a_change_in_place(rng):
    a, b = waves(rng, 2, 30).requires_grad_(), waves(rng, 2, 30)

    def gradient(a):
        predicted = 2 * a
        loss = HVLoss(PARAMS)(predicted, b)
        predicted += 1
        return torch.autograd.grad(loss, a)[0]

    expected = 2 * hv.value_and_grad(2 * a.detach(), b, PARAMS, batch=True)[1] / len(a)
    assert np.array_equal(gradient(a), expected)
    assert np.array_equal(torch.compile(gradient, backend="eager")(a), expected)


def test_a_pickle_without_channel_axis_opens():
    loss = HVLoss(PARAMS)
    del loss.channel_axis
    stored = pickle.dumps(loss, 0).replace(b"hv_numba.torch._loss", b"hv_numba.torch")
    assert pickle.loads(stored)(torch.zeros(3), torch.ones(3)) == pytest.approx(0.5)


@pytest.mark.parametrize(
    "options", [{"reduction": "max"}, {"method": "best"}, {"channel_axis": 1}, {"n_jobs": 0}]
)
def test_bad_options_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))) as caught:
        HVLoss(PARAMS, **options)
    assert "paper" not in str(caught.value)


@pytest.mark.parametrize(
    ("input", "lengths", "message"),
    [
        (torch.ones(2, 5, device="meta"), None, "input is on meta"),
        (np.ones((2, 5)), None, "input must be a tensor"),
        (torch.ones(2, 1, 1, 5), None, "Flatten other axes"),
        (torch.ones(5), None, "both must be batches"),
        (torch.ones(3, 5), None, "input has 3 and target has 2"),
        (torch.ones(3, 5), [5, 5, 5], "target has 2 signals"),
        (torch.tensor([[1, torch.nan, 1]] * 2), None, r"input\[0\] has a gap.*padding$"),
        (torch.full((2, 5), torch.nan), None, "every sample is NaN"),
        (torch.ones(2, 5), [5], "an integer for each of the 2 pairs"),
        (torch.ones(2, 5), [5.0, 2.5], "an integer for each"),
        (torch.ones(2, 5), ([5, 5], [5]), "an integer for each"),
        (torch.ones(2, 9), [9, 2], "the 5 samples of target, not 9"),
        (torch.ones(2, 5), [5, 1], "samples of input, not 1"),
    ],
)
def test_bad_input_is_named(input, lengths, message):
    with pytest.raises(ValueError, match=message):
        HVLoss(PARAMS)(input, torch.ones(2, 5), lengths)


@pytest.mark.slow
def test_hv_recovers_the_velocity_model_that_l2_misses(tmp_path):
    for module in ("deepwave", "matplotlib"):
        pytest.importorskip(module, reason=f"{module} is not installed")
    script = ROOT / "scripts" / "draw" / "inversion.py"
    printed = subprocess.check_output([sys.executable, script, "--small"], cwd=tmp_path, text=True)
    error = {name: float(share) for name, share in re.findall(r"(\w+): (\S+) of the", printed)}
    assert error["HV"] < 0.4 < 1 < error["L2"]
    assert (tmp_path / "inversion.png").exists()


@pytest.mark.parametrize("half", [torch.float16, torch.bfloat16])
def test_under_autocast_the_loss_is_float32(half):
    input = torch.full((2, 30), 500, dtype=half, requires_grad=True)
    target, loss = torch.zeros(2, 30, dtype=half), HVLoss(hv.Params(1e9, 1e9, 1e9))
    with torch.autocast("cpu", dtype=half):
        value = loss(input, target)
        assert value.dtype == mse_loss(input, target).dtype == torch.float32
        assert loss(input.double(), target).dtype == torch.float64
    assert value.item() == pytest.approx(500**2 / 2, rel=1e-3)
    value.backward()
    assert input.grad.float().sum().item() == pytest.approx(500, rel=0.02)


def test_an_overflow_of_float16_warns():
    input = torch.full((30,), 500, dtype=torch.float16)
    with pytest.warns(hv.InputWarning, match="overflows float16"):
        assert HVLoss(hv.Params(1e9, 1e9, 1e9))(input, 0 * input).dtype == torch.float16
