"""skfolio's estimators on its S&P 500 data, with its default solver and with ours."""

import numpy as np
from skfolio import RiskMeasure
from skfolio.datasets import load_sp500_dataset
from skfolio.model_selection import WalkForward, cross_val_predict
from skfolio.optimization import MeanRisk, ObjectiveFunction
from skfolio.preprocessing import prices_to_returns

USUAL, OURS = "CLARABEL", "GALAHAD_QPA"
RETURNS = prices_to_returns(load_sp500_dataset()["2020":])
# At skfolio's own settings, Clarabel's weights are up to 2e-4 off when the risk is variance.
ACCURATE = {"tol_gap_abs": 1e-11, "tol_gap_rel": 1e-11}

MODELS = {
    "variance, the default": {},
    "Sharpe ratio": {"objective_function": ObjectiveFunction.MAXIMIZE_RATIO},
    "a frontier of variance": {"efficient_frontier_size": 4},
    "a cap on standard deviation": {
        "objective_function": ObjectiveFunction.MAXIMIZE_RETURN,
        "risk_measure": RiskMeasure.STANDARD_DEVIATION,
        "max_standard_deviation": 0.016,
    },
    "ulcer index": {"risk_measure": RiskMeasure.ULCER_INDEX},
    "CVaR with costs and limits": {
        "risk_measure": RiskMeasure.CVAR,
        "objective_function": ObjectiveFunction.MAXIMIZE_RATIO,
        "max_weights": 0.25,
        "transaction_costs": 1e-4,
        "linear_constraints": ["AAPL + MSFT >= 0.1"],
    },
    "a frontier of CDaR": {"risk_measure": RiskMeasure.CDAR, "efficient_frontier_size": 4},
    "semivariance": {"risk_measure": RiskMeasure.SEMI_VARIANCE, "l2_coef": 1e-5},
    "mean absolute deviation": {"risk_measure": RiskMeasure.MEAN_ABSOLUTE_DEVIATION},
    "first lower partial moment": {"risk_measure": RiskMeasure.FIRST_LOWER_PARTIAL_MOMENT},
    "worst realization": {"risk_measure": RiskMeasure.WORST_REALIZATION},
    "maximum drawdown": {"risk_measure": RiskMeasure.MAX_DRAWDOWN},
    "average drawdown": {"risk_measure": RiskMeasure.AVERAGE_DRAWDOWN},
}


def walked_forward(solver: str) -> np.ndarray:
    """The weights of each fold, from two worker processes."""
    model = MeanRisk(risk_measure=RiskMeasure.CVAR, solver=solver)
    folds = cross_val_predict(model, RETURNS, cv=WalkForward(60, 250), n_jobs=2)
    return np.array([portfolio.weights for portfolio in folds])


def compare(name: str, usual: np.ndarray, ours: np.ndarray) -> None:
    difference = abs(usual - ours).max()
    print(f"{name}: weights within {difference:.0e} of {USUAL}'s")
    assert difference < 1e-4


def main() -> None:
    # The hardest order: skfolio has listed the solvers, and joblib has workers, before we come.
    usual = walked_forward(USUAL)
    import galahad_plugin  # noqa: F401

    compare("cross-validation", usual, walked_forward(OURS))
    for name, settings in MODELS.items():
        usual = MeanRisk(solver=USUAL, solver_params=ACCURATE, **settings).fit(RETURNS).weights_
        compare(name, usual, MeanRisk(solver=OURS, **settings).fit(RETURNS).weights_)


if __name__ == "__main__":
    main()
