"""Software reliability growth models, forecasts and release policies.

Start with `FaultData`, which holds a testing history. `fit` and `fit_all` fit individual models to
it, and `ks_test` checks a fit. `forecast` averages over many models, and `recommend` applies the
stopping rule to that forecast and a `Goal`. The package depends only on numpy and scipy.
"""

from srgm_models.base import ContinuousModel, FiniteModel, Model
from srgm_models.catalogue import MODEL_NAMES, model, superpose
from srgm_models.covariates import choose_covariates, covariate_effects
from srgm_models.data import FaultData, Schedule
from srgm_models.fitting.engine import fit, fit_all, holdout_error
from srgm_models.fitting.result import Fit, Status
from srgm_models.forecasting.backlog.closing import Closings
from srgm_models.forecasting.backlog.open_defects import Backlog, backlog
from srgm_models.forecasting.backtest import backtest
from srgm_models.forecasting.failure_rate import failure_rate
from srgm_models.forecasting.ranges import Range
from srgm_models.forecasting.result import Forecast
from srgm_models.forecasting.simulation import forecast
from srgm_models.forecasting.stopping.advice import Progress, Verdict, recommend
from srgm_models.forecasting.stopping.goal import Goal
from srgm_models.forecasting.stopping.look_ahead import ExpectedStop
from srgm_models.forecasting.stopping.rule import expected_cost
from srgm_models.goodness import ks_test
from srgm_models.hypergeometric import (
    as_goel_okumoto,
    curve_shape,
    estimation_error,
    new_fault_probability,
    removal,
    simulate,
)
from srgm_models.parameters import Faults, Rate, Shape
from srgm_models.policies.allocation import Planner
from srgm_models.policies.assured import assured_release
from srgm_models.policies.cost_optimal import cost_optimal_release
from srgm_models.policies.costs import Costs
from srgm_models.trend import laplace_trend

__all__ = [
    "MODEL_NAMES",
    "Backlog",
    "Closings",
    "ContinuousModel",
    "Costs",
    "ExpectedStop",
    "FaultData",
    "Faults",
    "FiniteModel",
    "Fit",
    "Forecast",
    "Goal",
    "Model",
    "Planner",
    "Progress",
    "Range",
    "Rate",
    "Schedule",
    "Shape",
    "Status",
    "Verdict",
    "as_goel_okumoto",
    "assured_release",
    "backlog",
    "backtest",
    "choose_covariates",
    "cost_optimal_release",
    "covariate_effects",
    "curve_shape",
    "estimation_error",
    "expected_cost",
    "failure_rate",
    "fit",
    "fit_all",
    "forecast",
    "holdout_error",
    "ks_test",
    "laplace_trend",
    "model",
    "new_fault_probability",
    "recommend",
    "removal",
    "simulate",
    "superpose",
]
