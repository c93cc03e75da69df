"""Score the forecast of escaped defects by component.

Usage: python benchmarks/components.py [RELEASES.csv COMPONENTS.csv]

The first file is the input of shipping.py. The second has the columns release, component and weeks,
which lists the week of each defect, from 1. "Misplaced" is the share of the escaped defects that
would have to move to another component for the forecast to be exact. Each product family is also
scored with constants that were fitted to the other families.
"""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from releases import family_of
from scipy import optimize
from shipping import FEWEST_DEFECTS, FEWEST_WEEKS, read_releases

from srgm_models import FaultData, forecast
from srgm_models.data import ESCAPE_PERIODS
from srgm_models.forecasting.escapes.groups import (
    Group,
    allocate_to_groups,
    escaped_so_far,
    mean_shares,
)
from srgm_models.forecasting.escapes.ship_records import shipped_records
from srgm_models.forecasting.paths import Samples
from srgm_models.forecasting.prior import SHARING, Sharing

LEADS, FEWEST_ESCAPES = (8, 0), 10
START = (1, 1, 13, 0.5, 30, 0.02)  # starting values, independent of the current constants
CONCENTRATIONS = (10, 20, 40, 80, 160)


@dataclass(frozen=True)
class Case:
    family: str
    data: FaultData
    earlier: list[FaultData]
    escapes: Samples
    actual: dict[Group, int]

    def shares(self, prior: Sharing) -> tuple[np.ndarray, np.ndarray]:
        """Return the forecast shares and the actual shares."""
        shares = mean_shares(self.data, self.earlier, prior)
        actual = np.array([self.actual.get(name, 0) for name in shares], float)
        actual[-1] += sum(self.actual.values()) - actual.sum()
        return np.array(list(shares.values())), actual / actual.sum()

    def misplaced(self, prior: Sharing) -> float:
        return np.abs(np.subtract(*self.shares(prior))).sum() / 2

    def coverage(self, prior: Sharing) -> float:
        """Return the ranges' coverage, for components with a forecast share of 5% or more."""
        shares = mean_shares(self.data, self.earlier, prior)
        large = [name for name, share in shares.items() if name and share >= 0.05]
        samples = allocate_to_groups(self.escapes, shares, prior)
        ranges = {name: np.quantile(samples[name], [0.05, 0.95]) for name in large}
        coverage = [low <= self.actual.get(name, 0) <= high for name, (low, high) in ranges.items()]
        return np.mean(coverage) if coverage else np.nan


def cases(releases: Path, components: Path) -> Iterator[Case]:
    parts = pd.read_csv(components, dtype=str, keep_default_na=False)
    weeks = {
        release: {row.component: np.array(row.weeks.split(), int) for row in rows.itertuples()}
        for release, rows in parts.groupby("release")
    }
    table = read_releases(releases).dropna(subset="ships")
    table = table[table["release"].isin(weeks)]

    def at_age(release, age: int) -> FaultData:
        counts = {
            n: np.bincount(w - 1, minlength=age)[:age] for n, w in weeks[release.release].items()
        }
        groups = {name: each for name, each in counts.items() if each.any()}
        return FaultData.from_counts(sum(counts.values()), ships=release.ships, groups=groups)

    for release in table.itertuples():
        ships = int(release.ships)
        actual = escaped_so_far(at_age(release, ships + ESCAPE_PERIODS))
        is_followed = len(release.counts) >= ships + ESCAPE_PERIODS or release.finished
        before = table[(table["product"] == release.product) & (table["start"] < release.start)]
        for lead in (lead for lead in LEADS if ships - lead >= FEWEST_WEEKS):
            data = at_age(release, ships - lead)
            ages = (release.start - before["start"]).dt.days // 7 + len(data)
            past = [p for p in map(at_age, before.itertuples(), ages) if p.found >= FEWEST_DEFECTS]
            is_enough = data.found >= FEWEST_DEFECTS and sum(actual.values()) >= FEWEST_ESCAPES
            if is_followed and is_enough and sum(r.is_whole for r in shipped_records(past)) > 1:
                escapes = forecast(data, earlier=past).escapes(lead)
                yield Case(family_of(release.product), data, past, escapes, actual)


def fit(sample: Sequence[Case]) -> Sharing:
    """Fit by maximum likelihood, weighting each family by the square root of its cut-offs."""
    families = pd.Series([case.family for case in sample])
    weights = families.map(families.value_counts()) ** -0.5

    def loss(logs: np.ndarray) -> float:
        pairs = (case.shares(Sharing(*(START * np.exp(logs)))) for case in sample)
        cross_entropies = [-actual @ np.log(np.abs(shares) + 1e-3) for shares, actual in pairs]
        return np.average(cross_entropies, weights=weights) + 1e-3 * logs @ logs

    found = optimize.minimize(loss, np.zeros(len(START)), options={"eps": 1e-3, "maxiter": 10})
    candidates = [Sharing(*(START * np.exp(found.x)), each) for each in CONCENTRATIONS]
    return min(candidates, key=lambda p: abs(np.nanmean([c.coverage(p) for c in sample]) - 0.91))


def summary(scored: Sequence[tuple[Case, Sharing]]) -> str:
    misplaced, coverage = np.nanmean([(c.misplaced(p), c.coverage(p)) for c, p in scored], axis=0)
    return f"misplaced {misplaced:.3f}, coverage {coverage:.1%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    if len(files := parser.parse_args().files) != 2:
        print("components.py needs a file of releases and a file of components.")
        return
    every = list(cases(*files))
    without = {
        each: fit([case for case in every if case.family != each])
        for each in {case.family for case in every}
    }
    print(f"{len(every)} cut-offs; best constants {np.round(astuple(fit(every)), 2)}")
    print(f"  current constants   {summary([(case, SHARING) for case in every])}")
    print(f"  held-out families   {summary([(c, without[c.family]) for c in every])}")


if __name__ == "__main__":
    main()
