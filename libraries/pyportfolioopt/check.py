"""PyPortfolioOpt's frontiers, with the solver that it would pick and with ours."""

from collections.abc import Callable
from typing import Any

import cvxpy as cp
import numpy as np
import pandas as pd
import pypfopt
from pypfopt import expected_returns, objective_functions, risk_models

import galahad_plugin  # noqa: F401

OURS = "GALAHAD_QPA"
# OSQP's weights are up to 1e-2 off at its defaults. We get these options too.
ACCURATE = {"eps_abs": 1e-10, "eps_rel": 1e-10, "max_iter": 200_000}
CONIC = {"tol_gap_abs": 1e-9, "tol_gap_rel": 1e-9}  # likewise for Clarabel under a cap on risk


def daily_prices(days: int = 750, stocks: int = 40) -> pd.DataFrame:
    """From a model of three factors, since the library ships no data."""
    rng = np.random.default_rng(0)
    common = rng.normal(3e-4, 0.006, (days, 3)) @ rng.uniform(0, 1.2, (3, stocks))
    own = rng.normal(2e-4, rng.uniform(0.008, 0.02, stocks), (days, stocks))
    return pd.DataFrame(100 * np.cumprod(1 + common + own, axis=0)).add_prefix("S")


PRICES = daily_prices()
RETURNS = expected_returns.returns_from_prices(PRICES)
MEAN = expected_returns.mean_historical_return(PRICES)
COVARIANCE = risk_models.CovarianceShrinkage(PRICES).ledoit_wolf()
SECTORS = {stock: f"sector {i % 4}" for i, stock in enumerate(PRICES)}


def sharpe_within_sectors(solver: str) -> Any:
    model = pypfopt.EfficientFrontier(
        MEAN, COVARIANCE, (0, 0.15), solver=solver, solver_options=ACCURATE
    )
    model.add_sector_constraints(SECTORS, {"sector 0": 0.3}, {"sector 1": 0.1})
    model.max_sharpe()
    return model


def rebalancing_at_a_cost(solver: str) -> Any:
    model = pypfopt.EfficientFrontier(
        MEAN, COVARIANCE, (-0.1, 0.2), solver=solver, solver_options=ACCURATE
    )
    held = np.full(MEAN.size, 1 / MEAN.size)
    model.add_objective(objective_functions.transaction_cost, w_prev=held, k=0.002)
    model.add_objective(objective_functions.L2_reg, gamma=0.05)
    for risk_aversion in (1, 5, 20):  # the later ones only change a parameter
        model.max_quadratic_utility(risk_aversion)
    return model


def best_within_a_volatility(solver: str) -> Any:
    model = pypfopt.EfficientFrontier(MEAN, COVARIANCE, solver=solver, solver_options=CONIC)
    for volatility in (0.2, 0.16, 0.13):  # the later ones only change a parameter
        model.efficient_risk(volatility)
    return model


def best_within_a_semideviation(solver: str) -> Any:
    model = pypfopt.EfficientSemivariance(MEAN, RETURNS, solver=solver)
    model.efficient_risk(0.1)
    return model


def least(frontier: type, goal: str, **options: float) -> Callable[[str], Any]:
    def solved(solver: str) -> Any:
        model = frontier(MEAN, RETURNS, solver=solver, solver_options=options)
        getattr(model, goal)()
        return model

    return solved


#: By the solver that CVXPY picks for them.
MODELS = {
    ("OSQP", "Sharpe ratio within sectors"): sharpe_within_sectors,
    ("OSQP", "rebalancing at a cost"): rebalancing_at_a_cost,
    ("OSQP", "semivariance"): least(pypfopt.EfficientSemivariance, "min_semivariance", **ACCURATE),
    ("CLARABEL", "a cap on volatility"): best_within_a_volatility,
    ("CLARABEL", "a cap on semideviation"): best_within_a_semideviation,
    ("CLARABEL", "CVaR"): least(pypfopt.EfficientCVaR, "min_cvar"),
    ("CLARABEL", "CDaR"): least(pypfopt.EfficientCDaR, "min_cdar"),
}


def main() -> None:
    for (solver, name), solved in MODELS.items():
        usual, ours = solved(solver), solved(OURS)
        difference = abs(usual.weights - ours.weights).max()
        print(f"{name}: weights within {difference:.0e} of {solver}'s")
        assert (ours._opt.status, ours._opt.solver_stats.solver_name) == (cp.OPTIMAL, OURS)
        assert difference < 1e-4
        np.testing.assert_allclose(ours._opt.value, usual._opt.value, rtol=1e-5)


if __name__ == "__main__":
    main()
