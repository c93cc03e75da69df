"""Score the forecasts of escaped defects and of defects by a planned date, on shipped releases.

Usage: python benchmarks/shipping.py [RELEASES.csv]

The file is the input of releases.py, with an extra column `shipped`. Each release is cut off 26,
13, 8, 4 and 0 weeks before it shipped. Few real releases are small, so each product is also
randomly thinned to a few escaped defects. Each product family is then scored with constants that
were fitted to the other families. Finally, the script times a forecast with ship dates.
"""

import argparse
import timeit
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import astuple, dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from releases import family_of
from scipy import optimize, stats
from scoring import QUANTILES

from srgm_models import FaultData, forecast, model, simulate
from srgm_models.data import ESCAPE_PERIODS
from srgm_models.forecasting.escapes.alignment import Alignment, Terms
from srgm_models.forecasting.escapes.ship_records import (
    ShipRecord,
    lack_field_reports,
    shipped_records,
)
from srgm_models.forecasting.prior import ALIGNMENT, ESCAPES, UNTIL_SHIP_DATE, Analogy

LEADS = (26, 13, 8, 4, 0)
MEMORIES = (0.35, 0.5, 0.7)
START = (0, 0.5, 0.5, 0.3, 1, 0.3, 0.3)  # starting values, independent of the current constants
FEWEST_WEEKS, FEWEST_DEFECTS = 6, 15
SMALL = (4, 8)  # a thinned product's median escaped defects


@dataclass(frozen=True)
class Case:
    family: str
    data: FaultData
    earlier: list[FaultData]
    actual: dict[str, float]
    is_thinned: bool
    complete: FaultData  # up to 26 weeks after shipping


def read_releases(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path, parse_dates=["start", "shipped"]).sort_values("start")
    table["counts"] = [np.array(text.split(), int) for text in table["weekly_defects"]]
    table["ships"] = ((table["shipped"] - table["start"]).dt.days // 7 + 1).clip(lower=0)
    return table


def cases(path: Path, thinned_to: int | None = None) -> Iterator[Case]:
    table = read_releases(path)
    if thinned_to:
        table = thinned(table.dropna(subset="ships"), thinned_to)

    def at_age(release, weeks: int) -> FaultData:
        ships = None if pd.isna(release.ships) else release.ships
        return FaultData.from_counts(np.pad(release.counts, (0, weeks))[:weeks], ships=ships)

    for release in table[table["ships"] >= FEWEST_WEEKS].itertuples():
        ships = int(release.ships)
        if len(release.counts) < ships + ESCAPE_PERIODS and not release.finished:
            continue
        record = ShipRecord.of(complete := at_age(release, ships + ESCAPE_PERIODS))
        before = table[(table["product"] == release.product) & (table["start"] < release.start)]
        for lead in (lead for lead in LEADS if ships - lead >= FEWEST_WEEKS):
            data = at_age(release, ships - lead)
            ages = (release.start - before["start"]).dt.days // 7 + len(data)
            past = [p for p in map(at_age, before.itertuples(), ages) if p.found >= FEWEST_DEFECTS]
            if data.found >= FEWEST_DEFECTS and sum(r.is_whole for r in shipped_records(past)) > 1:
                actual = {"escapes": record.escapes, "by the date": record.found_between(-lead, 0)}
                yield Case(
                    family_of(release.product), data, past, actual, bool(thinned_to), complete
                )


def thinned(table: pd.DataFrame, escapes: int) -> pd.DataFrame:
    random = np.random.default_rng(escapes)
    actual = table.apply(lambda each: each.counts[int(each.ships) :][:ESCAPE_PERIODS].sum(), axis=1)
    shares = escapes / actual.groupby(table["product"]).transform("median").clip(lower=escapes)
    return table.assign(counts=list(map(random.binomial, table["counts"], shares)))


def rows_of(case: Case) -> list[dict[str, object]]:
    """Return each count's actual value, baseline quantiles, and terms for each memory."""
    baseline = forecast(
        replace(case.data, ships=None), earlier=[replace(d, ships=None) for d in case.earlier]
    )
    alignment = Alignment(ShipRecord.of(case.data), records := shipped_records(case.earlier))
    by_plan, in_field = (
        baseline.new_faults(alignment.lead + weeks) for weeks in (0, ESCAPE_PERIODS)
    )
    counts = []
    if not lack_field_reports(records):  # otherwise escaped defects are not forecast
        counts.append(("escapes", in_field - by_plan, alignment.escapes))
    if alignment.lead and not case.is_thinned:
        counts.append(("by the date", by_plan, alignment.until_ship_date))
    return [
        {
            "count": name,
            "family": case.family,
            "thinned": case.is_thinned,
            "actual": np.log1p(case.actual[name]),
            "baseline": np.log1p(np.quantile(samples, QUANTILES)),
            **{str(memory): terms(memory) for memory in MEMORIES},
        }
        for name, samples, terms in counts
    ]


class Sample:
    """The cut-offs for one count. A fit weights each family by the square root of its cut-offs."""

    def __init__(self, table: pd.DataFrame) -> None:
        self.actual, self.baseline = (
            table["actual"].to_numpy()[:, None],
            np.vstack(table["baseline"]),
        )
        self.terms = {m: Terms(*np.vstack(table[str(m)]).T[..., None]) for m in MEMORIES}
        self.weights = table.groupby(["family", "thinned"])["actual"].transform("size") ** -0.5
        self.t = stats.t.ppf(QUANTILES, ALIGNMENT.freedom)

    def log_errors(self, prior: Analogy | None) -> np.ndarray:
        """Return the log ratio of each quantile to the actual count. None gives the baseline's."""
        if prior is None:
            return self.baseline - self.actual
        middle = np.median(self.baseline, axis=1, keepdims=True)
        return (
            self.terms[prior.memory].log_counts(self.baseline, middle, self.t, prior) - self.actual
        )

    def fit(self) -> Analogy:
        def loss(values: np.ndarray, memory: float) -> float:
            return np.average(
                losses(self.log_errors(Analogy(memory, *values))), weights=self.weights
            )

        fits = {m: optimize.minimize(loss, START, (m,), options={"eps": 1e-4}) for m in MEMORIES}
        memory = min(fits, key=lambda memory: fits[memory].fun)
        return Analogy(memory, *fits[memory].x)


def losses(log_errors: np.ndarray) -> np.ndarray:
    return 2 * np.mean(log_errors * ((log_errors > 0) - QUANTILES), axis=1)


def summary(log_errors: np.ndarray) -> str:
    holds, width = (
        (log_errors[:, 0] <= 0) & (log_errors[:, -1] >= 0),
        np.median(log_errors[:, -1] - log_errors[:, 0]),
    )
    loss = losses(log_errors).mean()
    return f"loss {loss:.3f}, width {np.exp(width):.1f}, coverage {holds.mean():.1%}"


def score(path: Path) -> None:
    cuts = [case for size in (None, *SMALL) for case in cases(path, size)]
    with ProcessPoolExecutor() as pool:
        every = pd.DataFrame(row for rows in pool.map(rows_of, cuts) for row in rows)
    for name, prior in (("escapes", ESCAPES), ("by the date", UNTIL_SHIP_DATE)):
        table = every[every["count"] == name]
        without = {
            each: Sample(table[table["family"] != each]).fit() for each in {*table["family"]}
        }
        print(f"{name}: best constants {np.round(astuple(Sample(table).fit()), 2)}")
        for is_thinned, part in table.groupby("thinned"):
            left_out = [
                Sample(own).log_errors(without[each]) for each, own in part.groupby("family")
            ]
            print(f"  {len(part)} cut-offs of {'thinned' if is_thinned else 'real'} releases")
            print(f"    without ship dates  {summary(Sample(part).log_errors(None))}")
            print(f"    current constants   {summary(Sample(part).log_errors(prior))}")
            print(f"    held-out families   {summary(np.vstack(left_out))}")


def time_ratio() -> float:
    curve = model("weibull", a=600, b=0.003, c=1.8)
    histories = [simulate(curve, weeks) for weeks in (22, 260, 210, 160, 110, 60)]
    baseline, alignment = (
        min(timeit.repeat(partial(forecast, data, earlier=past), number=1, repeat=15))
        for data, *past in (histories, [replace(each, ships=30) for each in histories])
    )
    return alignment / baseline


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path)
    if path := parser.parse_args().file:
        score(path)
    print(f"With ship dates: {time_ratio():.2f} times as long as without (target: 1.2)")


if __name__ == "__main__":
    main()
