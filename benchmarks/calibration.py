"""Measure the size and power of the K-S test, and the forecast's coverage, by simulation."""

from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np

from srgm_models import FaultData, Range, Schedule, fit, forecast, ks_test, model

NOISES = ("poisson", "bursty weeks", "clustered faults")
SIZES = ((20, 300), (50, 500), (100, 2000))  # weeks, and faults in all
# Time is scaled so that about 95% of the faults are found by t = 1, the planned end of testing.
TRUTHS = {
    "goel-okumoto": {"b": 3.0},
    "delayed-s": {"b": 4.7},
    "weibull": {"b": 1.75, "c": 2.0},
    "inflection-s": {"b": 5.3, "c": 10.0},
    "log-logistic": {"b": 3.2, "c": 2.5},
}


def means(name: str, faults: int, planned: int, weeks: int) -> np.ndarray:
    curve = model(name, a=faults, **TRUTHS[name]).expected(Schedule(np.full(weeks, 1 / planned)))
    return np.diff(curve, prepend=0)


def sample_history(rng: np.random.Generator, mean: np.ndarray, noise: str) -> FaultData:
    if noise == "bursty weeks":
        mean = mean * rng.gamma(3, 1 / 3, len(mean))
    if noise == "clustered faults":
        mean = rng.gamma(mean / 3, 3)
    return FaultData.from_counts(rng.poisson(mean))


def rejections(case: tuple[str, str, tuple[int, int], str]) -> float:
    truth, fitted, (weeks, faults), noise = case
    rng, mean = np.random.default_rng(0), means(truth, faults, weeks, weeks)
    checks = [
        ks_test(fit(fitted, sample_history(rng, mean, noise)))
        for _ in range(2000 if truth == fitted else 400)
    ]
    return float(np.mean([check.rejected for check in checks if check]))


def coverage(name: str) -> float:
    rng, held = np.random.default_rng(1), []
    for case in range(120):
        planned, faults = int(rng.integers(15, 80)), int(np.exp(rng.uniform(4.3, 7.6)))
        mean = means(name, faults, planned, max(8, int(planned * rng.uniform(0.3, 1.3))))
        outlook = forecast(sample_history(rng, mean, NOISES[case % 3]))
        held.append(Range.of(outlook.remaining).holds(rng.poisson(faults - mean.sum())))
    return float(np.mean(held))


def main() -> None:
    pairs = [("goel-okumoto",) * 2, ("delayed-s",) * 2, ("delayed-s", "goel-okumoto")]
    with ProcessPoolExecutor() as pool:
        print(
            f"Rejected at the 5% level, with noise: {', '.join(NOISES)} (target if true: 3 to 8%)"
        )
        for (truth, fitted), size in product(pairs, SIZES):
            rates = pool.map(rejections, [(truth, fitted, size, noise) for noise in NOISES])
            print(f"  {fitted} on {truth}, {size[0]} weeks:", *(f"{rate:.1%}" for rate in rates))
        print("Coverage of the 90% range for residual faults (target: 85%)")
        for name, share in zip(TRUTHS, pool.map(coverage, TRUTHS), strict=True):
            print(f"  {name}: {share:.0%}")


if __name__ == "__main__":
    main()
