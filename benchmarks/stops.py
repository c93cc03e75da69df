"""Score the stop decisions, and how well the status predicts them, through the full decision.

Usage: python benchmarks/stops.py [RELEASES.csv]

The file is the input of shipping.py. Its releases are assessed against the default goal on their
ship date, and 4, 8 and 13 weeks before. The delays are simulated, and need no file. A release
"qualifies" if it meets the stopping rule, whether or not a data-quality finding leaves the stop
unconfirmed.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from deciding import conclusion_of
from shipping import Case, cases

from srgm_models import FaultData, Goal
from srgm_models.data import ESCAPE_PERIODS
from srgm_models.forecasting.escapes.ship_records import shipped_records

HALVED_WEEKS, HALVINGS = 8, 5
SEASONS, TEST_WEEKS = 300, 20
FURTHEST_STATUS = 13  # weeks before shipping
TARGETS = {
    "good releases with a stop": "at least 75%",
    "stops kept within their limit": "at least 93%",
    "stops left unconfirmed": "under 20%",
    "halved: 'continue' turned to a confirmed stop": "under 15%",
    "on-track: qualified on the ship date": "at least 88%",
    "qualified on the ship date: was on track": "at least 82%",
    "qualified on the ship date: was advised to delay": "at most 6%",
    "condition met: qualified on the ship date": "at least 85%",
    "delayed, condition met: qualified by the new date": "at least 85%",
}

Scores = list[tuple[str, bool]]


def previous_escapes(earlier: list[FaultData]) -> list[float]:
    return [each.escapes for each in shipped_records(earlier) if each.is_whole][-5:]


def score_ship_date(case: Case) -> Scores:
    data, earlier, actual = case.data, case.earlier, case.actual["escapes"]
    typical, conclusion = (
        np.median(record := previous_escapes(earlier)),
        conclusion_of(data, earlier),
    )
    stop, is_kept = conclusion.verdict == "stop", actual <= Goal.from_record(record).max_escapes
    scores = [("good releases with a stop", stop)] if actual <= 1.25 * typical + 2 else []
    scores += [] if is_kept else [("bad releases with a stop", stop)]
    scores += [("stops kept within their limit", is_kept)] if stop else []
    if conclusion.decision.earns_stop:
        scores.append(("stops left unconfirmed", not stop))
    elif len(data) >= 2 * HALVED_WEEKS:
        scores += [
            score for seed in range(HALVINGS) for score in score_halved_counts(data, earlier, seed)
        ]
    return scores


def score_status(case: Case, last: Case) -> Scores:
    then = conclusion_of(case.data, case.earlier)
    earned = conclusion_of(last.data, last.earlier).decision.earns_stop
    lead, stop = len(last.data) - len(case.data), then.recommended
    scores = [(f"{then.status}: qualified on the ship date", earned)]
    if earned and not then.decision.earns_stop:
        scores.append(("qualified on the ship date: was on track", then.status == "on-track"))
        scores.append(
            ("qualified on the ship date: was advised to delay", not stop or stop.ahead > lead)
        )
    if stop and stop.ahead == lead and last.data.found - case.data.found <= then.max_new_defects:
        scores.append(("condition met: qualified on the ship date", earned))
    return scores


def score_halved_counts(data: FaultData, earlier: list[FaultData], seed: int) -> Scores:
    shares = np.repeat([1, 0.5], [len(data) - HALVED_WEEKS, HALVED_WEEKS])
    random = np.random.default_rng([seed, data.found])
    halved = replace(data, counts=random.binomial(data.counts.astype(int), shares))
    conclusion = conclusion_of(halved, earlier)
    return [
        ("halved: 'continue' turned to a stop", conclusion.decision.earns_stop),
        ("halved: 'continue' turned to a confirmed stop", conclusion.verdict == "stop"),
    ]


def score_delay(seed: int) -> Scores:
    """Simulate a release with more defects than usual that adopts the recommended date.

    One of the forecast's simulations is taken as what then happens.
    """
    random = np.random.default_rng(seed)
    weekly, ahead = random.choice([4, 10, 25]), random.choice([0, 2, 4])
    in_field = weekly * random.uniform(3, 10) / ESCAPE_PERIODS
    rates = np.repeat([weekly, in_field], [TEST_WEEKS, ESCAPE_PERIODS])
    earlier = [
        FaultData.from_counts(random.poisson(rates * size), ships=TEST_WEEKS)
        for size in random.lognormal(0, 0.25, 5)
    ]
    counts = random.poisson(weekly * random.uniform(1.3, 3), TEST_WEEKS - ahead)
    advice = conclusion_of(FaultData.from_counts(counts, ships=TEST_WEEKS), earlier)
    if not (advice.recommended and ahead < advice.recommended.ahead <= ESCAPE_PERIODS):
        return []
    outlook, weeks = advice.simulations.all_severities, round(advice.recommended.ahead)
    simulation = random.integers(len(outlook.remaining))
    new = np.diff([outlook.new_faults(week)[simulation] for week in range(weeks + 1)])
    later = FaultData.from_counts([*counts, *new], ships=len(counts) + weeks, delay=weeks - ahead)
    runs = (later.head(known) for known in range(len(counts) + 1, len(later) + 1))
    earned = any(conclusion_of(run, earlier).decision.earns_stop for run in runs)
    scores = [("delayed: qualified by the new date", earned)]
    if new.sum() <= advice.max_new_defects:
        scores.append(("delayed, condition met: qualified by the new date", earned))
    return scores


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path)
    real = cases(path) if (path := parser.parse_args().file) else []
    real = [case for case in real if len(previous_escapes(case.earlier)) >= 3]
    days = {id(case.complete): case for case in real if len(case.data) == case.data.ships}
    before = [
        case
        for case in real
        if 0 < case.data.ships - len(case.data) <= FURTHEST_STATUS and id(case.complete) in days
    ]
    with ProcessPoolExecutor() as pool:
        every = [
            *pool.map(score_ship_date, days.values()),
            *pool.map(score_status, before, (days[id(case.complete)] for case in before)),
            *pool.map(score_delay, range(SEASONS)),
        ]
    table = pd.DataFrame([score for scores in every for score in scores], columns=["name", "held"])
    for name, held in table.groupby("name")["held"]:
        target = f" (target: {TARGETS[name]})" if name in TARGETS else ""
        print(f"{name}: {held.sum()} of {len(held)}, {held.mean():.1%}{target}")


if __name__ == "__main__":
    main()
