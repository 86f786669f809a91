"""The solver for cvxpylayers, in the real PyTorch layer."""

import copy
import io
import pickle

import cvxpy as cp
import numpy as np
import pytest

import galahad_plugin as gp

torch = pytest.importorskip("torch")
CvxpyLayer = pytest.importorskip("cvxpylayers.torch").CvxpyLayer


def tensors(seed, *shapes):
    rng = np.random.default_rng(seed)
    return [torch.tensor(rng.normal(size=shape), requires_grad=True) for shape in shapes]


def fit(solver):
    x, A, b, G = (
        cp.Variable(3, bounds=[-1, 0.4]),
        cp.Parameter((4, 3)),
        cp.Parameter(4),
        cp.Parameter((2, 3)),
    )
    constraints = [G @ x <= 0.2, cp.sum(x) == b[0] / 9]
    problem = cp.Problem(cp.Minimize(cp.sum_squares(A @ x - b) + 0.1 * cp.norm1(x)), constraints)
    outputs = [x, *(constraint.dual_variables[0] for constraint in constraints)]
    return problem, CvxpyLayer(problem, [A, b, G], outputs, solver=solver), (A, b, G)


def test_a_batch_equals_cvxpys_solutions_and_duals_and_passes_gradcheck():
    problem, layer, parameters = fit(gp.layer_solver())
    inputs = tensors(0, (4, 3), (2, 4), (2, 3))
    found = layer(*inputs)
    for i in range(2):
        for parameter, given in zip(parameters, inputs, strict=True):
            parameter.value = (given[i] if parameter.ndim == 1 else given).detach().numpy()
        problem.solve(solver="GALAHAD_QPA")
        expected = problem.variables()[0].value, *(c.dual_value for c in problem.constraints)
        for ours, theirs in zip(found, expected, strict=True):
            assert ours[i].detach().numpy() == pytest.approx(theirs, abs=1e-9)
    assert torch.autograd.gradcheck(layer, inputs)


def test_a_hessian_as_a_parameter_and_an_lp_share_one_solver():
    solver, x, P, q = (
        gp.layer_solver(),
        cp.Variable(3),
        cp.Parameter((3, 3), PSD=True),
        cp.Parameter(3),
    )
    quadratic = cp.Problem(cp.Minimize(cp.quad_form(x, P) + q @ x), [x >= -0.1])
    quadratic = CvxpyLayer(quadratic, [P, q], [x], solver=solver)
    linear = CvxpyLayer(cp.Problem(cp.Maximize(cp.sum(x)), [x <= q]), [q], [x], solver=solver)
    root, cost = tensors(1, (3, 3), 3)
    assert torch.autograd.gradcheck(lambda R, c: quadratic(R @ R.T + torch.eye(3), c), (root, cost))
    assert torch.autograd.gradcheck(linear, cost)


def test_a_backward_pass_is_right_after_later_calls_on_threads_and_in_single_precision(
    monkeypatch,
):
    def gradient(layer, later=None, dtype=torch.float64):
        inputs = [t.detach().to(dtype).requires_grad_() for t in tensors(2, (4, 3), (5, 4), (2, 3))]
        x = layer(*inputs)[0]
        if later:
            layer(*later)
        x[:, 0].sum().backward()
        return inputs[1].grad.numpy()

    layer = fit(gp.layer_solver(warm_start=False))[1]
    expected = gradient(layer)
    assert expected.any()
    assert gradient(layer, tensors(3, (4, 3), (7, 4), (2, 3))) == pytest.approx(expected)
    layer = fit(gp.layer_solver())[1]
    assert gradient(layer, tensors(3, (4, 3), (7, 4), (2, 3))) == pytest.approx(expected)
    assert gradient(layer, dtype=torch.float32) == pytest.approx(expected, abs=1e-5)
    monkeypatch.setattr("galahad_plugin.cvxpy_backend.layers._MIN_SECONDS_FOR_THREADS", -1)
    assert gradient(layer) == pytest.approx(expected)


def test_a_second_call_starts_warm():
    x, q = cp.Variable(30), cp.Parameter(30)
    problem = cp.Problem(cp.Minimize(cp.sum_squares(x) + q @ x), [x >= 0])
    layer, [cost] = CvxpyLayer(problem, [q], [x], solver=gp.layer_solver()), tensors(4, (3, 30))
    layer(cost)
    monitors = [item.solver._monitor for item in layer.ctx.solver._layouts[0].cached_solvers]
    assert min(monitor.total for monitor in monitors) > 5
    layer(1.01 * cost)
    assert [monitor.total for monitor in monitors] == [0, 0, 0]


def test_failures_name_their_cause():
    x, b = cp.Variable(2), cp.Parameter(2)
    layer = CvxpyLayer(
        cp.Problem(cp.Minimize(cp.sum(x)), [x >= 0, x <= b]), [b], [x], solver=gp.layer_solver()
    )
    with pytest.raises(cp.SolverError, match="problem 1 of the batch is not solved: infeasible"):
        layer(torch.tensor([[1.0, 1], [1, -1]]))
    with pytest.raises(cp.SolverError, match=r"problem 0 of the batch: .* is nan"):
        layer(torch.tensor([1, np.nan]))
    assert layer(torch.ones(2))[0].tolist() == [0, 0]
    with pytest.raises(cp.SolverError, match="second-order cone"):
        CvxpyLayer(cp.Problem(cp.Minimize(cp.norm(x - b))), [b], [x], solver=gp.layer_solver())
    with pytest.raises(gp.InputError, match="did you mean 'tol'"):
        gp.layer_solver(toll=1)


def projection(solver=None, **keywords):
    x, p = cp.Variable(2), cp.Parameter(2)
    problem = cp.Problem(cp.Minimize(cp.sum_squares(x - p)), [x >= 0])
    return CvxpyLayer(problem, [p], [x], solver=solver or gp.layer_solver(), **keywords)


def deep_copy(layer):
    """PyTorch cannot deep-copy the sparse buffers of a CvxpyLayer, whichever its solver."""
    return copy.deepcopy(layer, {id(buffer): buffer.clone() for buffer in layer.buffers()})


def through_torch(layer):
    torch.save(layer, file := io.BytesIO())
    return torch.load(io.BytesIO(file.getvalue()), weights_only=False)


@pytest.mark.parametrize(
    "copied", [through_torch, deep_copy, lambda layer: pickle.loads(pickle.dumps(layer))]
)
def test_a_used_layer_can_be_saved_and_copied(copied):
    layer = projection(gp.layer_solver(log=lambda line: None))
    layer(torch.tensor([[1.0, -1], [-1, 1]]))
    for each in (copied(layer), layer):
        p = torch.tensor([[-2.0, 3], [4, -5]], requires_grad=True)
        [x] = each(p)
        x.sum().backward()
        assert x.tolist() == [[0, 3], [4, 0]]
        assert p.grad.numpy() == pytest.approx(np.array([[0, 1], [1, 0]]))


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_gradient_that_is_not_finite_is_passed_on_for_its_problem_alone(bad):
    p = torch.tensor([[1.0, 2], [3, -4]], requires_grad=True)
    projection()(p)[0].backward(torch.tensor([[bad, 1], [5, 1]]))
    assert p.grad[0].isnan().all()
    assert p.grad[1].tolist() == pytest.approx([5, 0])


def test_solver_args_count_from_the_solver_the_layer_and_the_call_in_that_order():
    lines, p = [], torch.ones(2)
    solver = gp.layer_solver(log=lines.append, prefix="solver ")
    plain, layer = projection(solver), projection(solver, solver_args={"prefix": "layer "})
    for call, expected in (
        (lambda: layer(p), "layer"),
        (lambda: layer(p, solver_args={"prefix": "call "}), "call"),
        (lambda: plain(p), "solver"),
    ):
        lines.clear()
        call()
        assert {line.split()[0] for line in lines} == {expected}
    with pytest.warns(UserWarning, match="no effect on GALAHAD: acceleration_lookback"):
        projection(solver_args={"acceleration_lookback": 0})
    with pytest.raises(gp.InputError, match="tol"):
        projection(solver_args={"tol": -1})
