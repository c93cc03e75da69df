import mpmath
import numpy as np
import pytest

from srgm_models import Costs, assured_release, cost_optimal_release, fit, fit_all, model
from support.papers import OHBA

XIA = model("xia", a=26.63, b=0.0072, p0=0.6, learning=0.026)


def exact_probability(yto, fixes, time):
    """Evaluate Park and Kim's alternating sum, with enough digits to avoid cancellation error."""
    with mpmath.workdps(1500):
        k = mpmath.mpf(yto.k)
        products = [mpmath.mpf(1)]
        for i in range(1, fixes):
            products.append(products[-1] * (1 - k**i))
        return float(
            sum(
                (-1) ** (fixes - 1 - i)
                * k ** ((fixes - 1 - i) * (fixes - i) // 2)
                / (products[i] * products[fixes - 1 - i])
                * -mpmath.expm1(-yto.p * yto.D * k**i * time)
                for i in range(fixes)
            )
        )


@pytest.mark.parametrize(("k", "fixes"), [(0.999, 1000), (0.5, 30), (0.9, 1)])
def test_assured_release_stays_accurate(k, fixes):
    yto = model("yamada-tokuno-osaki", D=2.0, k=k, p=0.75)
    release = assured_release(yto, 1 / k ** (fixes - 0.5), np.exp(-2), confidence=0.9)
    assert release.corrected == fixes
    assert exact_probability(yto, fixes, release.time) == pytest.approx(0.9, abs=1e-6)


def test_assured_release_with_very_many_fixes_is_near_the_normal_limit():
    yto = model("yamada-tokuno-osaki", D=2.0, k=0.99999, p=1)
    release = assured_release(yto, 1 / yto.k ** (50_000 - 0.5), np.exp(-2), confidence=0.9)
    waits = yto.k ** -np.arange(50_000.0) / 2
    assert release.time == pytest.approx(waits.sum() + 1.28155 * np.sqrt(waits @ waits), rel=2e-5)


def test_a_goal_that_is_already_met_needs_no_testing():
    assert assured_release(XIA, mission=0.1, reliability=0.5, confidence=0.9).time == 0


def test_a_confidence_that_xias_model_cannot_reach_gives_no_time():
    assert assured_release(XIA, mission=2, reliability=0.99, confidence=0.9).time is None


def test_costs_can_delay_an_assured_release_but_never_hasten_it():
    costly_testing = assured_release(XIA, 2, 0.8, 0.9, costs=Costs(1, 5, 100))
    costly_faults = assured_release(XIA, 2, 0.8, 0.9, costs=Costs(1, 501, 1))
    assert costly_testing.time == pytest.approx(170.498, abs=1e-3)
    # At the optimum, one more unit of time saves what it costs.
    assert 500 * XIA.intensity(costly_faults.time) == pytest.approx(1, rel=0.01)


def test_goel_okumotos_optimum_has_its_closed_form():
    release = cost_optimal_release(model("goel-okumoto", a=1000, b=0.002), Costs(1, 11, 2))
    assert release.period == round(np.log(1000 * 0.002 * 10 / 2) / 0.002)


def test_every_finite_fit_gets_a_release_that_meets_the_goal():
    for result in fit_all(OHBA):
        if result.total_faults is not None and result.total_faults < 600:
            release = cost_optimal_release(result, Costs(1, 5, 10), found=0.9)
            assert release.found >= 0.9
            assert release.cost == release.curve[release.period :].min()


def test_a_model_without_a_total_has_no_cost_optimum():
    with pytest.raises(ValueError, match="no finite number of faults"):
        cost_optimal_release(fit("musa-okumoto", OHBA), Costs(1, 5, 10))
