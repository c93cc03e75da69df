"""The division of escaped defects among groups of faults, such as components.

The mean shares are a weighted average of three mixes: this release's own faults, the previous
releases' escaped defects, and the previous releases' most recent faults, which show where users are
active now. Each simulation then samples its own shares from a Dirichlet distribution with those
means.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from srgm_models.data import Array, FaultData
from srgm_models.forecasting.escapes.ship_records import has_shipped
from srgm_models.forecasting.paths import Samples
from srgm_models.forecasting.prior import SHARING, Sharing

Group = str | None  # None covers the faults in no group and the groups not seen so far.


def mean_shares(
    data: FaultData, earlier: Sequence[FaultData], prior: Sharing = SHARING
) -> dict[Group, float]:
    """Return each group's expected share. Previous releases without groups are ignored."""
    earlier = [each for each in earlier if each.groups]
    names = list(dict.fromkeys(name for each in (data, *earlier) for name in each.groups))
    own, recent_faults, escaped = (np.zeros(len(names) + 1) for _ in range(3))
    own += _recent(_table(data, names), prior)
    for release in earlier:
        table = _table(release, names)
        recent_faults += _recent(table, prior)
        if has_shipped(release):
            counts = table @ escape_window_shares(release)
            # A release with few escaped defects gives a noisy mix, so it has less weight.
            escaped = prior.memory * escaped + counts / (counts.sum() + prior.half_weight_faults)
    own_weight = prior.own * own.sum() / (own.sum() + prior.half_weight_faults)
    blend = own_weight * _mix(own) + _mix(escaped) + prior.recent * _mix(recent_faults)
    shares = (1 - prior.unseen) * _mix(blend)
    shares[-1] += 1 - shares.sum()
    return dict(zip([*names, None], shares.tolist(), strict=True))


def allocate_to_groups(
    escapes: Samples, shares: Mapping[Group, float], prior: Sharing = SHARING, seed: int = 0
) -> dict[Group, Samples]:
    """Divide each simulation's escaped defects among the groups, preserving its total."""
    rng, means = np.random.default_rng(seed), np.array(list(shares.values()))
    sampled = np.zeros((len(escapes), len(means)))
    sampled[:, means > 0] = rng.dirichlet(prior.concentration * means[means > 0], len(escapes))
    return dict(zip(shares, rng.multinomial(escapes, sampled).T, strict=True))


def escaped_so_far(data: FaultData) -> dict[Group, int]:
    """Return each group's escaped defects so far.

    The counts are rounded so that they add up to the total, even if the release shipped partway
    through a period.
    """
    names = list(data.groups)
    counts = np.diff(
        np.round(np.cumsum(_table(data, names) @ escape_window_shares(data))), prepend=0
    )
    return dict(zip([*names, None], map(int, counts), strict=True))


def escape_window_shares(data: FaultData) -> Array:
    """Return the share of each period that lies within the escape window."""
    assert data.ships is not None
    edges = np.append(0, np.cumsum(data.schedule.lengths / data.schedule.unit))
    ships = np.interp(data.ships, range(len(edges)), edges)
    return np.asarray(np.diff(edges.clip(ships, ships + data.escape_periods)) / np.diff(edges))


def _table(data: FaultData, names: Sequence[str]) -> Array:
    """Return the counts as groups x periods. The last row holds the faults in no group."""
    rows = np.zeros((len(names) + 1, len(data)))
    for row, name in enumerate(names):
        rows[row] = data.groups.get(name, 0)
    rows[-1] = data.counts - rows.sum(axis=0)
    return rows


def _recent(table: Array, prior: Sharing) -> Array:
    return np.asarray(table @ 0.5 ** (np.arange(table.shape[1])[::-1] / prior.half_life))


def _mix(counts: Array) -> Array:
    return np.asarray(counts / (counts.sum() or 1))
