"""The division of escaped defects among components."""

import numpy as np
import pytest

from srgm_models import FaultData, forecast


def history(ships=30, **groups):
    return FaultData.from_counts(np.sum(list(groups.values()), axis=0), ships=ships, groups=groups)


def earlier(testing, field):
    """Return three previous releases. Each argument is the weekly defects in (Cart, Pay)."""
    cart, pay = ([before] * 30 + [after] * 26 for before, after in zip(testing, field, strict=True))
    return [history(Cart=cart, Pay=pay)] * 3


def shares(samples):
    total = sum(each.mean() for each in samples.values())
    return {name: each.mean() / total for name, each in samples.items()}


def test_the_groups_add_up_to_the_escaped_defects_in_every_simulation():
    outlook = forecast(history(Cart=[9] * 22, Pay=[3] * 22), earlier=earlier((9, 3), (3, 1)))
    samples = outlook.escapes_by_group(after=8)
    assert set(samples) == {"Cart", "Pay", None}
    assert (sum(samples.values()) == outlook.escapes(after=8)).all()
    found = shares(samples)
    assert found["Cart"] / found["Pay"] == pytest.approx(3, rel=0.05)
    assert 0 < found[None] < 0.05


def test_the_shares_reflect_both_users_reports_and_this_releases_testing():
    own = history(Cart=[9] * 30, Pay=[1] * 30)
    found = shares(forecast(own, earlier=earlier((9, 1), (0, 4))).escapes_by_group())
    assert 0.3 < found["Pay"] < 0.6


def test_a_group_that_only_previous_releases_had_gets_a_share():
    found = shares(
        forecast(history(Cart=[9] * 30), earlier=earlier((9, 0), (2, 2))).escapes_by_group()
    )
    assert 0.1 < found["Pay"] < 0.5


def test_ungrouped_faults_are_counted_with_the_unseen_groups():
    data = FaultData.from_counts([10] * 20, groups={"Cart": [5] * 20})
    assert shares(forecast(data).escapes_by_group())[None] == pytest.approx(0.5, abs=0.04)


def test_after_shipping_each_group_includes_its_reported_defects():
    own = history(Cart=[9] * 30 + [0] * 26, Pay=[1] * 30 + [2] * 26)
    samples = forecast(own, earlier=earlier((9, 3), (3, 1))).escapes_by_group()
    assert [set(samples[name]) for name in ("Cart", "Pay", None)] == [{0}, {52}, {0}]


def test_groups_follow_the_counts_through_a_cut_and_a_pause():
    data = FaultData.from_counts([4, 2, 6], effort=[1, 0, 1], groups={"Cart": [1, 2, 3]})
    assert data.tested.groups["Cart"].tolist() == [1, 5]
    assert data.head(2).groups["Cart"].tolist() == [1, 2]


@pytest.mark.parametrize(
    ("groups", "problem"),
    [({"Cart": [1]}, "Cart has 1 values for 2"), ({"a": [1, 2], "b": [1, 2]}, "in period 2")],
)
def test_groups_that_are_inconsistent_with_the_counts_are_rejected(groups, problem):
    with pytest.raises(ValueError, match=problem):
        FaultData.from_counts([3, 3], groups=groups)


def test_escapes_by_group_raises_an_error_without_groups():
    with pytest.raises(ValueError, match="needs groups"):
        forecast(FaultData.from_counts([3, 2])).escapes_by_group()
