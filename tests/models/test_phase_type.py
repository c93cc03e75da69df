import numpy as np
import pytest
from scipy.linalg import expm

from srgm_models import FaultData, fit, holdout_error, ks_test, model, simulate
from support.papers import OHBA

COUNTS = FaultData.from_counts(OHBA.counts)
TIMES = FaultData.from_times(np.random.default_rng(0).gamma(3, 10, 80), end=150)


@pytest.mark.parametrize("data", [COUNTS, OHBA, TIMES], ids=["weeks", "effort", "times"])
def test_the_curve_is_the_matrix_exponential_of_a_canonical_form(data):
    result = fit("phase-type", data, given={"phases": 4})
    faults, rates = (np.array([result.params[f"{x}_{n}"] for n in range(1, 5)]) for x in "ab")
    generator = np.diag(-rates) + np.diag(rates[:-1], 1)
    left = [faults @ expm(generator * t).sum(axis=1) for t in data.schedule.clock]
    assert result.expected == pytest.approx(faults.sum() - np.array(left), rel=1e-6)
    assert (np.diff(rates) >= -1e-12).all()
    assert result.aic == pytest.approx(2 * 8 - 2 * result.loglik)
    assert None not in (ks_test(result), holdout_error(result), result.mtbf, result.reliability(1))


@pytest.mark.parametrize("data", [OHBA, TIMES], ids=["effort", "times"])
def test_the_model_generalises_the_exponential_and_delayed_s_models(data):
    one, two = (fit("phase-type", data, given={"phases": n}).loglik for n in (1, 2))
    assert one == pytest.approx(fit("goel-okumoto", data).loglik, abs=1e-2)
    assert two >= fit("delayed-s", data).loglik - 1e-2


def test_a_one_phase_least_squares_fit_matches_the_published_sse():
    one = fit("phase-type", OHBA, "ls", given={"phases": 1})
    assert one.sse == pytest.approx(2997.2, abs=0.5)  # Hou, Kuo and Chang's, for Goel-Okumoto


def test_aic_chooses_the_phases():
    data = simulate(model("gamma", a=3000, b=0.3, c=3), 30, seed=0)
    aics = {n: fit("phase-type", data, given={"phases": n}).aic for n in range(1, 7)}
    assert fit("phase-type", data).params["phases"] == min(aics, key=aics.get)
    assert aics[3] < aics[2] < aics[1]  # the true model has three phases
    assert fit("phase-type", data.head(2)).status == "too-little-data"
    with pytest.raises(ValueError, match="whole number from 1 to 20"):
        fit("phase-type", data, given={"phases": 2.5})
