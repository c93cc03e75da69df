"""Properties that every model must have."""

import numpy as np
import pytest
from scipy import integrate, stats

from srgm_models import MODEL_NAMES, ContinuousModel, FaultData, Schedule, fit, model, simulate

# Parameters that find most of about 500 faults in 40 periods.
EXAMPLES = {
    "hgdm-constant": {"m": 500, "p": 0.07},
    "hgdm-linear": {"m": 500, "a": 0.003, "b": 0.02},
    "hgdm-exponential": {"m": 500, "a": 0.15, "p_lt": 0.1},
    "hgdm-logistic": {"m": 500, "a": 0.25, "b": 12, "p_lt": 0.12},
    "hgdm-imperfect": {"m": 400, "p": 0.08, "a": 0.5, "b": -4},
    "goel-okumoto": {"a": 500, "b": 0.07},
    "goel-okumoto-imperfect": {"a": 500, "b": 0.07, "beta": 0.1},
    "delayed-s": {"a": 500, "b": 0.12},
    "inflection-s": {"a": 500, "b": 0.15, "c": 8},
    "musa-okumoto": {"theta": 0.006, "lambda0": 70},
    "yamada-imperfect-1": {"a": 300, "b": 0.2, "alpha": 0.015},
    "yamada-imperfect-2": {"a": 300, "b": 0.2, "alpha": 0.02},
    "chang-change-point": {"a": 500, "b1": 0.03, "b2": 0.12, "tau": 15},
    "shyur-change-point": {"a": 500, "b1": 0.03, "b2": 0.12, "tau": 15},
    "pham-zhang": {"a": 300, "b": 0.3, "alpha": 0.02},
    "kim-nam": {"a": 200, "alpha": 0.02, "b1": 0.5, "b2": 0.12},
    "yamada-tokuno-osaki": {"D": 70, "k": 0.994, "p": 0.9},
    "xia": {"a": 500, "b": 0.05, "p0": 0.9, "learning": 0.0015},
    "gamma": {"a": 500, "b": 0.15, "c": 2.5},
    "pareto": {"a": 500, "b": 0.2, "c": 1.5},
    "truncated-normal": {"a": 500, "mu": 12, "sigma": 11},
    "log-normal": {"a": 500, "mu": 2.4, "sigma": 0.8},
    "log-logistic": {"a": 500, "b": 0.08, "c": 2.2},
    "truncated-gumbel": {"a": 500, "b": 0.12, "c": 3},
    "frechet": {"a": 500, "mu": 2, "sigma": 0.8},
    "gompertz": {"a": 500, "b": 0.06, "c": 0.025},
    "weibull": {"a": 500, "b": 0.05, "c": 1.6},
    "crow-amsaa": {"a": 55, "beta": 0.6},
    "jelinski-moranda": {"a": 500, "b": 0.07},
    "geometric": {"D": 70, "k": 0.994},
}
CONTINUOUS = [n for n in MODEL_NAMES if isinstance(model(n, **EXAMPLES[n]), ContinuousModel)]
WEEKS = Schedule(np.ones(40))


def variations(name, count=8):
    rng = np.random.default_rng(0)
    for _ in range(count):
        yield model(name, **{k: v * rng.uniform(0.5, 1) for k, v in EXAMPLES[name].items()})


@pytest.mark.parametrize("name", MODEL_NAMES)
def test_the_curve_rises_from_zero_to_its_total(name):
    for varied in variations(name):
        curve = varied.expected(Schedule(np.ones(200)))
        assert (np.diff(curve, prepend=0) >= -1e-9).all()
        assert varied.expected(Schedule(np.array([1e-14])))[0] < 0.01
        if varied.total_faults is not None:
            with np.errstate(over="ignore"):
                far = varied.expected(Schedule(np.append(np.ones(3000), 1e9)))[-1]
            assert far == pytest.approx(varied.total_faults, rel=1e-4)


@pytest.mark.parametrize("name", CONTINUOUS)
def test_intensity_is_the_slope_of_the_curve(name):
    t = np.linspace(0.7, 60, 25)
    for varied in variations(name):
        slope = (varied.mean(t + 1e-5) - varied.mean(t - 1e-5)) / 2e-5
        assert varied.intensity(t) == pytest.approx(slope, rel=1e-5, abs=1e-7)


@pytest.mark.parametrize("method", ["ml", "ls"])
@pytest.mark.parametrize("name", MODEL_NAMES)
def test_parameters_are_recovered_from_a_large_simulated_history(name, method):
    params = dict(EXAMPLES[name])
    for key in params.keys() & {"m", "D", "lambda0"} or {"a"} & params.keys():
        params[key] *= 10_000
    for key in params.keys() & {"theta", "learning"}:
        params[key] /= 10_000
    if "k" in params:
        params["k"] **= 1e-4
    result = fit(name, simulate(model(name, **params), 40, seed=1), method)
    assert result.status == "converged"
    assert {key: result.params[key] for key in params} == pytest.approx(params, rel=0.06)
    if "k" in params:
        assert np.log(result.params["k"]) == pytest.approx(np.log(params["k"]), rel=0.02)


@pytest.mark.parametrize("name", CONTINUOUS)
def test_the_curve_is_recovered_from_failure_times(name):
    truth = model(name, **EXAMPLES[name])
    grid = np.geomspace(1e-6, 40, 20_000)
    arrivals = np.cumsum(np.random.default_rng(2).exponential(size=2000))
    times = np.interp(arrivals[arrivals < truth.mean(40.0)], truth.mean(grid), grid)
    result = fit(name, FaultData.from_times(times, end=40))
    at = np.array([10.0, 20.0, 40.0])
    # Four standard deviations of a Poisson count.
    assert (np.abs(result.model.mean(at) - truth.mean(at)) < 4 * np.sqrt(truth.mean(at))).all()
    if name != "jelinski-moranda":  # a Poisson sample can have more than `a` faults
        assert result.loglik >= truth.times_loglik(times, at[-1:]) - 0.01


@pytest.mark.parametrize("name", MODEL_NAMES)
def test_the_unit_of_time_or_effort_does_not_matter(name):
    counts = simulate(model(name, **EXAMPLES[name]), 40, seed=3).counts
    effort = np.random.default_rng(4).uniform(0.8, 1.2, 40)
    pairs = [
        (FaultData.from_counts(counts), FaultData.from_counts(counts, lengths=np.full(40, 168.0))),
        (FaultData.from_counts(counts, effort), FaultData.from_counts(counts, effort * 3600)),
    ]
    for weeks, other in pairs:
        assert fit(name, other).expected == pytest.approx(fit(name, weeks).expected, rel=2e-3)


@pytest.mark.parametrize(
    ("name", "cdf"),
    [
        ("gamma", stats.gamma(2.5, scale=1 / 0.15).cdf),
        ("pareto", stats.lomax(1.5, scale=1.5 / 0.2).cdf),
        ("truncated-normal", stats.truncnorm(-12 / 11, np.inf, 12, 11).cdf),
        ("log-normal", stats.lognorm(0.8, scale=np.exp(2.4)).cdf),
        ("log-logistic", stats.fisk(2.2, scale=1 / 0.08).cdf),
        ("frechet", stats.invweibull(1 / 0.8, scale=np.exp(2)).cdf),
        ("gompertz", stats.gompertz(0.025 / 0.06, scale=1 / 0.06).cdf),
        ("weibull", stats.weibull_min(1.6, scale=20).cdf),
    ],
)
def test_distributions_agree_with_scipy(name, cdf):
    assert model(name, **EXAMPLES[name]).expected(WEEKS) == pytest.approx(500 * cdf(WEEKS.clock))


@pytest.mark.parametrize(
    ("name", "params", "slope"),
    [
        ("pham-zhang", {"a": 9, "b": 0.3, "alpha": 0.1},
         lambda t, m: (9 * (1 + 0.1 * t) - m) * 0.09 * t / (1 + 0.3 * t)),
        ("pham-zhang", {"a": 9, "b": 30, "alpha": 0.1},
         lambda t, m: (9 * (1 + 0.1 * t) - m) * 900 * t / (1 + 30 * t)),
        ("yamada-imperfect-1", {"a": 9, "b": 0.3, "alpha": 0.1},
         lambda t, m: 0.3 * (9 * np.exp(0.1 * t) - m)),
        ("yamada-imperfect-2", {"a": 9, "b": 0.3, "alpha": 0.1},
         lambda t, m: 0.3 * (9 * (1 + 0.1 * t) - m)),
        ("xia", {"a": 9, "b": 0.3, "p0": 0.6, "learning": 0.02},
         lambda t, m: 0.3 * (9 - 0.6 * m - 0.006 * m**2)),
    ],
)  # fmt: skip
def test_curves_solve_their_differential_equations(name, params, slope):
    solved = integrate.solve_ivp(slope, (0, 40), [0], t_eval=WEEKS.clock, rtol=1e-10, atol=1e-12)
    assert model(name, **params).expected(WEEKS) == pytest.approx(solved.y[0], rel=1e-7)


def test_shyurs_second_piece_matches_the_printed_formula():
    shyur = model("shyur-change-point", a=100, b1=0.1, b2=0.3, tau=5, alpha1=0.2, alpha2=0.05)
    at_tau = 100 / 0.8 * (1 - np.exp(-0.8 * 0.1 * 5))
    later = 100 / 0.95 * (1 - np.exp(-0.4 - 0.95 * 0.3 * 4)) + at_tau * (0.05 - 0.2) / 0.95 * -1
    assert shyur.mean(np.array([5.0, 9.0])) == pytest.approx([at_tau, later])
