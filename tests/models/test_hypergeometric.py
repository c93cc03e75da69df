import numpy as np
import pytest
from scipy import stats

from srgm_models import (
    FaultData,
    Schedule,
    as_goel_okumoto,
    curve_shape,
    model,
    new_fault_probability,
    removal,
    simulate,
)

WEEKS = Schedule(np.ones(20))
IMPERFECT = model("hgdm-imperfect", m=300, p=0.1, a=0.4, b=-3)


def test_probabilities_are_hypergeometric():
    ours = [new_fault_probability(x, faults=50, sensed=12, known=42) for x in range(-1, 14)]
    assert ours == pytest.approx(stats.hypergeom(50, 8, 12).pmf(range(-1, 14)))


@pytest.mark.parametrize("hgdm", [model("hgdm-logistic", m=300, a=0.3, b=9, p_lt=0.2), IMPERFECT])
def test_simulated_histories_average_to_the_curve(hgdm):
    mean = np.mean([simulate(hgdm, 20, seed=seed).cumulative for seed in range(300)], axis=0)
    assert mean == pytest.approx(hgdm.expected(WEEKS), rel=0.01, abs=0.2)


def test_imperfect_debugging_follows_equations_7_to_13():
    theta = 1 / (1 + np.exp(0.4 * np.arange(1, 21) - 3))
    net = 300 * (1 - np.cumprod(1 - (1 - theta) * 0.1))
    found = 0.1 * (300 - np.append(0, net[:-1]))
    data = FaultData.from_counts(np.arange(20, 0, -1))
    figures = removal(IMPERFECT, data)
    assert IMPERFECT.expected(WEEKS) == pytest.approx(np.cumsum(found))
    assert figures.estimated == pytest.approx(net / 300)
    assert figures.observed == pytest.approx(np.cumsum((1 - theta) * data.counts) / 300)
    assert figures.introduced == pytest.approx(np.cumsum(found) - net)


def test_the_mapping_to_goel_okumoto_gives_equation_17():
    expected = 300 / 0.8 * (1 - (1 - 0.8 * 0.1) ** WEEKS.clock)
    assert as_goel_okumoto(m=300, p=0.1, theta=0.2).expected(WEEKS) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("factor", "shape"), [(0.99, "s-shaped"), (1, "linear-exponential"), (1.01, "exponential")]
)
def test_shapes_follow_theorems_1_and_2(factor, shape):
    first = np.log((1 + np.sqrt(1 + 4 * 0.3**2)) / 0.6)
    second = np.log((3 + np.sqrt(9 - 12 * 0.3)) / 0.6)
    assert curve_shape(model("hgdm-exponential", m=9, a=first * factor, p_lt=0.3)) == shape
    assert curve_shape(model("hgdm-logistic", m=9, a=second * factor, b=3, p_lt=0.3)) == shape


@pytest.mark.parametrize(("factor", "shape"), [(0.99, "s-shaped"), (1.01, "exponential")])
def test_the_reliability_curve_follows_the_corrected_theorem_3(factor, shape):
    threshold = np.exp(-(2 * 0.5 + 0.2)) * (np.exp(0.5) - 1)
    hgdm = model("hgdm-imperfect", m=9, p=threshold * factor, a=0.5, b=0.2)
    assert (curve_shape(hgdm, of="reliability"), curve_shape(hgdm)) == (shape, "exponential")
