"""Scores for a forecast's ranges and stop decisions, on one history and over many."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from histories import Counts, peer_fits
from scipy import stats

from srgm_models import FaultData, Goal
from srgm_models.forecasting.prior import Prior
from srgm_models.forecasting.simulation import Forecaster
from srgm_models.forecasting.stopping.rule import FEWEST_FAULTS, FEWEST_PERIODS

QUANTILES = np.array([0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95])
GOAL = Goal(found=0.95, confidence=0.9)

PeerMeans = Mapping[int, tuple[float, float]]  # by cut: the next four weeks, and the rest


@dataclass(frozen=True)
class Outcome:
    ranges: np.ndarray  # cuts x (next four weeks, rest) x (ours, peer's) x (loss, covered, error)
    stop: int | None
    reached: int  # the week in which 95% of the history's defects had been found
    finished: bool  # its last fifth has under 3% of its defects


def peer_means(counts: Counts) -> PeerMeans:
    """Return the forecasts of pysrat's lowest-AIC model, from each fifth of the history."""
    means = {}
    for cut in (len(counts) * fifths // 5 for fifths in range(1, 5)):
        if cut >= FEWEST_PERIODS and counts[:cut].sum() >= FEWEST_FAULTS:
            best = min(peer_fits(counts[:cut]).values(), key=lambda fit: fit.aic_)
            now, soon, end = best.mvf(
                np.array([cut, min(cut + 4, len(counts)), len(counts)], float)
            )
            means[cut] = (soon - now, end - now)
    return means


def replay(prior: Prior, counts: Counts, peer: PeerMeans) -> Outcome:
    ranges = []
    for cut, means in peer.items():
        outlook = Forecaster(prior=prior).forecast(FaultData.from_counts(counts[:cut]))
        for observed, mean in zip((counts[cut : cut + 4], counts[cut:]), means, strict=True):
            ours = np.quantile(outlook.new_faults(len(observed)), QUANTILES)
            theirs = stats.poisson.ppf(QUANTILES, np.clip(mean, 1e-9, 1e9))
            ranges.append([_scores(ours, observed.sum()), _scores(theirs, observed.sum())])
    totals = counts.cumsum()
    stops = (
        week
        for week in range(len(counts), FEWEST_PERIODS - 1, -max(len(counts) // 25, 1))[::-1]
        if totals[week - 1] >= FEWEST_FAULTS
        and GOAL.chance(Forecaster(prior=prior).forecast(FaultData.from_counts(counts[:week])))
        >= 0.9
    )
    return Outcome(
        ranges=np.array(ranges).reshape(-1, 2, 2, 3),
        stop=next(stops, None),
        reached=int(np.argmax(totals / totals[-1] >= 0.95)) + 1,
        finished=bool(totals[len(counts) * 4 // 5 - 1] > 0.97 * totals[-1]),
    )


def _scores(quantiles: np.ndarray, actual: int) -> tuple[float, float, float]:
    """Return the pinball loss on log(1 + count), the 90% coverage and the median's error."""
    log_errors = np.log1p(quantiles) - np.log1p(actual)
    loss = np.mean(log_errors * ((log_errors > 0) - QUANTILES))
    return float(loss), float(quantiles[0] <= actual <= quantiles[-1]), float(abs(log_errors[3]))


def summary(outcomes: Sequence[Outcome]) -> dict[str, float]:
    scores = np.concatenate([outcome.ranges for outcome in outcomes])
    figures = {"forecasts": float(len(scores))}
    for horizon, (ours, theirs) in zip(("next 4 weeks", "rest"), scores.mean(axis=0), strict=True):
        figures[f"{horizon}: 90% range coverage"] = ours[1]
        figures[f"{horizon}: pysrat's coverage"] = theirs[1]
        figures[f"{horizon}: loss / pysrat's"] = ours[0] / theirs[0]
        figures[f"{horizon}: median's error / pysrat's"] = ours[2] / theirs[2]
    finished = [outcome for outcome in outcomes if outcome.finished]
    late = [outcome.stop - outcome.reached for outcome in finished if outcome.stop]
    return figures | {
        "histories": len(outcomes),
        "with a stop": sum(outcome.stop is not None for outcome in outcomes),
        "with a false stop": sum(bool(o.stop and o.stop < o.reached) for o in outcomes),
        "finished": len(finished),
        "finished, with a stop": len(late),
        "median weeks late": float(np.median(late)) if late else np.inf,
    }
