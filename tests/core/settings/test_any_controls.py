"""A control may change the speed, never the truth of a status."""

import contextlib
import io

import awkward_data
import families
import numpy as np
import pytest
from checks import assert_optimal, assert_proved
from samples import CRO_EXAMPLE, CRO_START, EQP_EXAMPLE, LPB_EXAMPLE, QPA_EXAMPLE, rqs_examples

import galahad_plugin as gp

pytestmark = pytest.mark.filterwarnings("ignore:.* had no effect")
U = np.finfo(float).eps
#: The manuals' defaults, where they differ from ours.
MANUALS = {
    "qpa": {
        **{"maxit": 1000, "solve_qp": False, "cold_start": 3, "full_max_fill": 10, "max_sc": 75},
        **{"inner_stop_relative": 0, "inner_stop_absolute": U**0.5, "zero_pivot": U**0.5},
        **{"feas_tol": U**0.75, "multiplier_tol": U**0.5, "monitor_residuals": 1},
    },
    "lpb": {
        **{"maxit": 1000, "algorithm": "trust_region", "crossover": False, "itref_max": 1},
        **dict.fromkeys(("stop_p", "stop_d", "stop_c"), U ** (1 / 3)),
        **{"zero_pivot": U**0.75, "identical_bounds_tol": U, "inner_fraction_opt": 0.1},
        **{"inner_stop_relative": 0.01, "inner_stop_absolute": U**0.5},
    },
    "cro": {"feasibility_tolerance": U, "max_schur_complement": 75},
    "eqp": {
        **{"cg_maxit": 200, "inner_stop_relative": 0.01, "inner_stop_absolute": U**0.5},
        **dict.fromkeys(("max_infeasibility_relative", "max_infeasibility_absolute"), U**0.75),
    },
    "rqs": {"dense_factorization": 0, "stop_normal": U**0.75, "stop_hard": U**0.75},
}
YES_OR_NO, SMALL = (False, True), (1e-14, 1e-11, 1e-8, 1e-5)
FACTORS = {"factor": (0, 1, 2), "max_col": (0, 3, 99), "itref_max": (0, 1, 4)}
INNER = {"cg_maxit": (-1, 1, 20), "inner_stop_relative": (0, 0.1), "inner_stop_absolute": (0, 1e-6)}
CHOICES = {
    "qpa": {
        **FACTORS,
        **INNER,
        **{"cold_start": range(5), "precon": range(6), "nsemib": (0, 2), "max_sc": (0, 1, 9)},
        **dict.fromkeys(("zero_pivot", "feas_tol", "multiplier_tol"), SMALL),
        **{"randomize": YES_OR_NO, "deletion_strategy": (0, 1, 5), "full_max_fill": (0, 10)},
        **{"monitor_residuals": (0, 1, 2, 7), "infeas_check_interval": (1, 5)},
        **dict.fromkeys(("rho_g", "rho_b"), (1e-3, 1, 1e5)),
        **dict.fromkeys(("increase_rho_g_factor", "increase_rho_b_factor"), (1.5, 100)),
        "print_level": (0, 3),
    },
    "lpb": {
        **FACTORS,
        **INNER,
        **dict.fromkeys(
            ("crossover", "feasol", "remove_dependencies", "center", "primal"), YES_OR_NO
        ),
        **{"algorithm": ("trust_region",), "precon": range(5), "zero_pivot": SMALL},
        **dict.fromkeys(("prfeas", "dufeas", "muzero", "initial_radius"), (1e-3, 1e3)),
    },
    "cro": {"max_schur_complement": (0, 1, 9)},
    "eqp": {
        **INNER,
        **{"preconditioner": range(5), "semi_bandwidth": (0, 2), "itref_max": (0, 1)},
        "remove_dependencies": YES_OR_NO,
    },
    "rqs": {
        **{"dense_factorization": (0, 1), "taylor_max_degree": (1, 2), "inverse_itmax": (0, 1, 5)},
        **dict.fromkeys(("start_invit_tol", "start_invitmax_tol"), (0, 0.9)),
        **{"initial_multiplier": (0, 0.1, 1e4), "use_initial_multiplier": YES_OR_NO},
        **{"stop_normal": (1e-15, 1e-11), "stop_hard": (1e-15, 1e-11), "itref_max": (0, 1)},
    },
}
UNDECIDED = gp.Status.ILL_CONDITIONED, gp.Status.ITERATION_LIMIT


def test_each_manuals_example_with_its_defaults():
    hard = gp.qpa(QPA_EXAMPLE, **MANUALS["qpa"] | {"solve_qp": True})
    assert_optimal(QPA_EXAMPLE, hard)
    assert hard.obj == pytest.approx(5.4459, abs=1e-4)
    soft = gp.qpa(QPA_EXAMPLE, **MANUALS["qpa"], rho_g=20, rho_b=20)
    assert (soft.status, soft.obj) == (gp.Status.OPTIMAL, pytest.approx(hard.obj))
    assert_optimal(LPB_EXAMPLE, gp.lpb(LPB_EXAMPLE, **MANUALS["lpb"]), U ** (1 / 3))
    assert_optimal(CRO_EXAMPLE, gp.cro(CRO_EXAMPLE, CRO_START, **MANUALS["cro"]))
    assert_optimal(EQP_EXAMPLE, gp.eqp(EQP_EXAMPLE, **MANUALS["eqp"]))
    problem, M = rqs_examples()[0]
    result = gp.rqs(problem, 10, 3, M, **MANUALS["rqs"])
    assert (result.status, result.obj) == (gp.Status.OPTIMAL, pytest.approx(-187.030879))


@pytest.mark.parametrize("family", [*families.CONVEX, families.nonconvex])
def test_qpa_with_its_manuals_defaults(family):
    for seed in families.SEEDS[::4]:
        case = families.generate(family, seed)
        result = gp.qpa(case.problem, **MANUALS["qpa"] | {"solve_qp": True, "maxit": None})
        assert result.status == case.status
        assert_proved(case.problem, result)


def drawn(algorithm, rng):
    choices = CHOICES[algorithm].items()
    return {
        name: values[rng.integers(len(values))] for name, values in choices if rng.random() < 0.4
    }


@pytest.mark.parametrize("seed", families.SEEDS)
@pytest.mark.parametrize("algorithm", ["qpa", "lpb", "cro", "eqp"])
def test_random_controls(algorithm, seed):
    """Controls that starve a method may leave it undecided, but not often."""
    rng, undecided = np.random.default_rng(seed), 0
    kinds = awkward_data.EQUALITIES if algorithm == "eqp" else families.CONVEX
    for _ in range(4):
        case, controls = kinds[rng.integers(len(kinds))](rng), drawn(algorithm, rng)
        if algorithm == "cro":
            controls |= {"start": gp.lpb(case.problem, crossover=False), "check_io": False}
        with contextlib.redirect_stdout(io.StringIO()):
            result = getattr(gp, algorithm)(case.problem, **controls)
        undecided += result.status in UNDECIDED
        if result.status not in UNDECIDED:
            assert result.status == case.status, controls
            assert_proved(case.problem, result)
    assert undecided <= 2


@pytest.mark.parametrize("seed", families.SEEDS)
def test_rqs_with_random_controls(seed):
    rng = np.random.default_rng(seed)
    B, g = rng.normal(size=(12, 12)), rng.normal(size=12) * rng.integers(2)
    problem = gp.Problem(B + B.T, g, 0, rng.normal(size=(rng.integers(4), 12)), 0, 0)
    usual, result = gp.rqs(problem, 2), gp.rqs(problem, 2, **drawn("rqs", rng))
    assert result.status == gp.Status.OPTIMAL
    assert result.inform.obj_regularized == pytest.approx(usual.inform.obj_regularized, rel=1e-9)
