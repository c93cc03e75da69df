"""Score the forecast of total escaped defects that is made some weeks after shipping.

Usage: python benchmarks/field_reports.py [RELEASES.csv]

The file is the input of shipping.py. Each product family is also scored with constants that were
fitted to the other families, and then widened until the coverage on those families reached 90%.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize, stats
from scoring import QUANTILES
from shipping import cases, losses, summary

from srgm_models.forecasting.escapes.field_reports import Evidence, evidence_from
from srgm_models.forecasting.escapes.ship_records import (
    ShipRecord,
    lack_field_reports,
    shipped_records,
)
from srgm_models.forecasting.prior import ALIGNMENT, FIELD_REPORTS, FieldReportPrior

WEEKS = (1, 4, 8, 16)
START = (3, 0.3, 1, 0.3)  # starting values, independent of the current constants
TARGET_COVERAGE = 0.9


def cuts(path: Path) -> pd.DataFrame:
    rows = []
    for case in cases(path):
        earlier = shipped_records(case.earlier)
        if case.data.ships == len(case.data) and not lack_field_reports(earlier):
            for weeks in WEEKS:
                own = ShipRecord.of(case.complete.head(len(case.data) + weeks))
                known = {
                    "family": case.family,
                    "so far": own.escapes,
                    "actual": case.actual["escapes"],
                }
                rows.append(known | evidence_from(own, earlier)._asdict())
    return pd.DataFrame(rows)


def log_errors(table: pd.DataFrame, prior: FieldReportPrior) -> np.ndarray:
    """Return the log of the ratio of each forecast quantile to the actual count."""
    column = {name: table[[name]].to_numpy() for name in table}
    evidence = Evidence(*(column[name] for name in Evidence._fields))
    to_come = np.expm1(evidence.log_counts(stats.t.ppf(QUANTILES, ALIGNMENT.freedom), prior))
    return np.log1p(column["so far"] + to_come) - np.log1p(column["actual"])


def fit(table: pd.DataFrame) -> FieldReportPrior:
    weights = table.groupby("family")["actual"].transform("size") ** -0.5

    def loss(values: np.ndarray) -> float:
        return np.average(
            losses(log_errors(table, FieldReportPrior(*np.abs(values)))), weights=weights
        )

    best = FieldReportPrior(*np.abs(optimize.minimize(loss, START, options={"eps": 1e-4}).x))
    for times in np.arange(1, 2, 0.02):
        wider = {
            name: times * getattr(best, name) for name in ("spread", "count_spread", "variation")
        }
        ends = log_errors(table, replace(best, **wider))
        if np.mean((ends[:, 0] <= 0) & (ends[:, -1] >= 0)) >= TARGET_COVERAGE:
            break
    return replace(best, **wider)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path)
    if not (path := parser.parse_args().file):
        print("field_reports.py needs a file of releases.")
        return
    table = cuts(path)
    without = {each: fit(table[table["family"] != each]) for each in {*table["family"]}}
    for weeks, part in table.groupby("periods"):
        left_out = [log_errors(own, without[each]) for each, own in part.groupby("family")]
        print(f"{len(part)} releases, {weeks:.0f} weeks after shipping")
        print(f"  current constants   {summary(log_errors(part, FIELD_REPORTS))}")
        print(f"  held-out families   {summary(np.vstack(left_out))}")


if __name__ == "__main__":
    main()
