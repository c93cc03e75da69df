"""The priors and tuned constants of the forecast.

docs/method.md explains how they were chosen and validated.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import special

from srgm_models.data import Array

# The models are grouped by how fast their defect rate decays. Models that are not listed produce
# the same curves as listed ones.
TAILS = {
    "fast": ("hgdm-linear", "weibull", "truncated-normal"),
    "exponential": (
        "hgdm-constant",
        "hgdm-exponential",
        "hgdm-logistic",
        "hgdm-imperfect",
        "goel-okumoto",
        "delayed-s",
        "inflection-s",
        "chang-change-point",
        "gamma",
        "truncated-gumbel",
    ),
    "slow": ("log-logistic", "log-normal"),
    "endless": (
        "musa-okumoto",
        "yamada-imperfect-1",
        "yamada-imperfect-2",
        "pham-zhang",
        "kim-nam",
    ),
}


@dataclass(frozen=True)
class Prior:
    """The prior over growth curves, and over the noise around them."""

    # These are the prior weights of each kind of tail, relative to 1 for an exponential tail.
    fast: float = 1.0
    slow: float = 0.05
    endless: float = 0.02
    # A curve is penalised if it implies more than this many residual faults per fault found.
    most_left: float = 20.0
    # These are standard deviations of the log rate. A burst lasts one period, and drift decays.
    bursts: tuple[float, ...] = (0.15, 0.4, 0.75)
    drifts: tuple[float, ...] = (0.1, 0.35, 0.55, 0.75)
    persistence: float = 0.55  # the autocorrelation of the drift from one period to the next
    # Every model is misspecified, so each period's likelihood is tempered by a power below 1. The
    # power is `trust` in the middle of the history, and higher by the share `recency` at its end.
    trust: float = 0.65
    recency: float = 0.4
    # This is the initial variance of the level, around the value that matches the faults found.
    level_variance: float = 1.0
    span_without_outliers: float = (
        3.5  # the width of a parameter's usual range, in prior standard deviations
    )

    def member_weights(self) -> dict[str, float]:
        weights = {"fast": self.fast, "exponential": 1, "slow": self.slow, "endless": self.endless}
        return {name: weights[tail] / len(names) for tail, names in TAILS.items() for name in names}

    def log_progress_weight(self, residual_per_found: Array) -> Array:
        return -np.log(np.maximum(residual_per_found / self.most_left, 1.0))

    def noise_levels(self) -> tuple[Array, Array]:
        """Return every combination of a burst size and a drift size, as two arrays."""
        bursts, drifts = np.array(list(product(self.bursts, self.drifts))).T
        return bursts, drifts


PRIOR = Prior()


@dataclass(frozen=True)
class Resemblance:
    """The prior on how closely a release resembles previous ones. It has no fixed time scale."""

    # These are the prior standard deviations of log length and log size between releases. The prior
    # has the weight of `strength` observed releases.
    length_spread: float = 0.25
    size_spread: float = 0.65
    strength: float = 2.0
    size_with_length: float = 0.4  # a release twice as long is 2 to this power times as large
    memory: float = 0.75  # the weight of a release relative to the one after it
    # A release has half weight when its log length has this posterior standard deviation.
    unsettled: float = 0.08
    # A truncated release has a minimum weight, interpolated from the share of its faults found.
    truncated_share_found: tuple[float, ...] = (0.45, 0.85)
    truncated_weight: tuple[float, ...] = (0.0, 0.55)
    # With this many faults, a release's observed counts weigh as much as its smooth fitted curve.
    detail_faults: float = 120.0
    # These scale the random time warping (bend) and smooth noise (ripple) that are applied to a
    # shape, for a team with the prior spread.
    bend: float = 0.06
    ripple: float = 0.42
    ripple_width: float = 0.6  # the correlation length of the ripple, in log time
    # This is the log density of an uninformative prior on log size. The models' curves have no
    # prior on size, so it is subtracted to make the two marginal likelihoods comparable.
    flat_log_density: float = -2.0
    trust: float = 0.85  # the power of the likelihood, relative to `Prior.trust`
    # These are the prior odds and the minimum share of the forecast that uses only this release's
    # counts. That forecast supplies most of the simulations until the team has the equivalent of
    # `experience` complete releases.
    own_odds: float = 0.08
    own_share: float = 0.015
    experience: float = 0.85

    def previous_release_share(self, log_bayes_factor: float, complete_releases: float) -> float:
        """Return the share of the simulations that follow the previous releases."""
        most = (1 - self.own_share) * -np.expm1(-((complete_releases / self.experience) ** 2))
        return float(most * special.expit(log_bayes_factor - np.log(self.own_odds)))


RESEMBLANCE = Resemblance()


@dataclass(frozen=True)
class Completion:
    """The prior on the Burr curves that extrapolate a previous release to its end.

    Time is measured in spans, where one span is the time for which the release was observed.
    """

    # The log median is uniform, from 0.01 to 3.3 spans.
    log_median_start: float = -4.5
    log_median_width: float = 5.7
    # The log of c is normal around c = 2, a rate that first rises linearly.
    log_c_mean: float = 0.7
    log_c_sd: float = 0.4
    # The log of k is normal around k = 13, a nearly Weibull tail.
    log_k_mean: float = 2.6
    log_k_sd: float = 0.8
    bin_noise: float = 8.0  # the negative binomial's shape: a bin's rate varies by about a third
    late_bins: int = 4  # the last bins, whose counts set the level at which a tail starts
    # This pseudo-count is added to the observed and expected faults in those bins, so that small
    # counts have little effect.
    level_faults: int = 2


COMPLETION = Completion()


@dataclass(frozen=True)
class ClosingPrior:
    """The prior and constants for estimating the rate at which defects are closed."""

    half_life: float = 12.0  # the age in periods at which closings have half weight
    # This pseudo-count of closings shrinks an age band or a subset towards the overall rate.
    strength: float = 2.0
    spike: float = 1.3  # closings above this multiple of the usual rate are ignored
    # This is the ratio of the future closing rate to the past one. Real teams fall behind.
    slowing: float = 0.92
    spread: float = 0.15  # the minimum standard deviation of the log of the future closing rate
    # The probability of closing declines as a power of the age, and the power has a normal prior.
    # With a power above 1, a share of the defects is never closed.
    power_mean: float = 1.0
    power_sd: float = 0.6
    reopen_probability: float = 0.3  # the probability per period that a failed fix is reopened


CLOSING = ClosingPrior()


@dataclass(frozen=True)
class Analogy:
    """The constants for forecasting a count from previous releases aligned by ship date.

    escapes/alignment.py has the formula. The last four fields are standard deviations of a log
    count.
    """

    memory: float  # the weight of a release relative to the one after it
    decline: float  # the expected decrease in the log count from previous releases to this one
    follows: float  # the elasticity of the count to the recent defect rate, on the ship date
    blend: float  # the weight of the baseline forecast, which ignores ship dates
    spread: float  # the constant term
    count_spread: float  # the term for a count of one, which shrinks with the count's square root
    variation: float  # per unit of standard deviation between the team's releases
    disagreement: float  # per unit of difference between the analogy and the baseline forecast


UNTIL_SHIP_DATE = Analogy(
    memory=0.7, decline=0.0, follows=0.95, blend=0.33,
    spread=0.14, count_spread=0.97, variation=0.12, disagreement=0.38,
)  # fmt: skip
# The spread exceeds the best-fitting value, whose coverage was too low on held-out product
# families.
ESCAPES = Analogy(
    memory=0.35, decline=0.08, follows=0.52, blend=0.2,
    spread=0.24, count_spread=0.8, variation=0.75, disagreement=0.2,
)  # fmt: skip
# A sprint has few escaped defects and no growth curve of its own, so it is compared with more
# releases and the baseline forecast is not used. No public data set has such short releases, so
# these values were chosen by judgement and not fitted.
SPRINT_ESCAPES = Analogy(
    memory=0.8, decline=0.0, follows=0.75, blend=0.0,
    spread=0.32, count_spread=0.8, variation=0.5, disagreement=0.0,
)  # fmt: skip


@dataclass(frozen=True)
class AlignmentPrior:
    """The constants for aligning this release with previous ones. See escapes/alignment.py."""

    freedom: int = 5  # the degrees of freedom of Student's t
    # The pace is an exponentially weighted sum of the faults in the last periods. Its half-life is
    # a share of the planned length, up to a limit.
    pace_periods: int = 13
    half_life_share: float = 0.05
    longest_half_life: float = 3.0
    # Plans of up to this many periods are aligned by relative progress throughout.
    short_plan: int = 5
    # This coefficient on the log pace is removed from the log counts before their variance between
    # releases is computed.
    pace_coefficient: float = 0.5
    # With fewer faults than this, the baseline forecast has no reliable scale and gets less weight.
    enough_faults: int = 15
    shape_periods: float = 2.0  # the half-width of the window that smooths the weekly profile
    # This is the standard deviation of the log of the exponent that makes escaped defects arrive
    # earlier or later than usual.
    lateness_spread: float = 0.35


ALIGNMENT = AlignmentPrior()


@dataclass(frozen=True)
class FieldReportPrior:
    """The constants for escaped defects after shipping. See escapes/field_reports.py."""

    half_weight_periods: float = 11.0  # the periods after shipping at which reports get half weight
    # These are standard deviations of a log count, as in `Analogy`. They exceed the best-fitting
    # values, whose coverage was too low on held-out product families.
    spread: float = 0.44
    count_spread: float = 1.08
    variation: float = 0.47
    half_life: float = 4.0  # the age in periods at which a report has half weight


FIELD_REPORTS = FieldReportPrior()


@dataclass(frozen=True)
class Sharing:
    """The constants for dividing escaped defects among groups. See escapes/groups.py."""

    # These weight the mix of this release's faults and that of the previous releases' recent
    # faults, relative to 1 for the mix of the previous releases' escaped defects.
    own: float = 2.7
    recent: float = 1.8
    half_life: float = 18.0  # the age in periods at which a fault has half weight in those mixes
    memory: float = 0.7  # the weight of a release's escaped defects relative to the next release's
    half_weight_faults: float = 20.0  # the number of faults at which a mix has half weight
    unseen: float = 0.035  # the share reserved for groups not seen so far
    concentration: float = 40.0  # the Dirichlet concentration around the mean shares


SHARING = Sharing()


@dataclass(frozen=True)
class Delay:
    """The constants for the rate at which testing finds faults after the planned date."""

    pace_periods: int = 4  # the number of periods before the planned date that set the rate
    pace_spread: float = 0.6  # the standard deviation of the log rate
    # A plan below this share of the shortest previous release is taken to be short by design.
    # Testing then counts as extra from the planned length divided by this share.
    far_shorter: float = 2 / 3


DELAY = Delay()


@dataclass(frozen=True)
class LessTesting:
    """The thresholds for detecting a shortfall in testing effort. See escapes/effort.py."""

    periods: int = 13  # the number of periods before the planned date in which a shortfall counts
    wind_down: int = 8  # the number of latest periods that are excluded from the usual effort
    deviations: float = 1.5  # the shortfall that is attributed to noise, in standard deviations


LESS_TESTING = LessTesting()


@dataclass(frozen=True)
class Quiet:
    """The thresholds for detecting weeks with unexpectedly few defects."""

    before: int = 4  # the number of preceding weeks with which a quiet spell is compared
    look_back: int = 26  # the number of weeks for which a quiet spell can still affect a stop
    silent: float = 0.2  # a spell is silent if it has at most this share of the expected defects
    # These are the significance levels for a silent spell. The level for a spell that has ended is
    # stricter, because each run tests many such spells.
    unlikely: float = 0.01
    unlikely_once_ended: float = 0.0002
    unlikely_standstill: float = 0.15  # the level when the tracker's other activity stopped too
    # Testing is considered to have continued if at least this share of the earlier tests was run.
    kept_up: float = 0.8
    far_fewer: float = 0.6  # below this share, any decline in defects is questioned
    # These are the numbers of recent weeks that are checked for a steep decline.
    windows: tuple[int, ...] = (1, 2, 3, 4, 8, 12)
    # A decline is unusually steep below this share of the count that a usual decline would give.
    steeper: float = 0.8


QUIET = Quiet()


@dataclass(frozen=True)
class EscapeLimit:
    """The constants of a goal that is a multiple of previous releases' median escaped defects."""

    # This is added to the limit, or random variation alone would fail a team with few escaped
    # defects.
    allowance: int = 3
    confidence: float = 0.85


ESCAPE_LIMIT = EscapeLimit()


@dataclass(frozen=True)
class DeclineRule:
    """The evidence that a stop or a date needs, besides the goal."""

    below_peak: float = 0.75  # a rate below this share of its peak has declined
    fall: float = 0.9  # the required probability of such a decline
    # Previous releases alone can support a date if this share of the simulations follows them. A
    # single previous release cannot reach this share, because dates based on one held too rarely.
    learnt: float = 0.8
    # From this many periods before the planned date, previous releases can replace the evidence of
    # a decline.
    early: float = 1.0
    # The rest apply to teams with short test phases, and are shares of a typical release's figures.
    early_share: float = 0.25  # the share of its length that replaces `early`
    least_found: float = 0.4  # below this share of its faults, a release counts as barely tested
    least_recent: float = 0.2  # the same threshold for the faults of the last period


DECLINE_RULE = DeclineRule()


@dataclass(frozen=True)
class Planning:
    """The quantiles of new faults at which a stop must be allowed. See stopping/look_ahead.py."""

    expected: float = 0.5  # on the recommended date
    on_track: float = 0.63  # on the planned date, for a release to be on track
    # The planned date, or last week's date, is kept if the rule allows a stop at this quantile. A
    # release whose planned date fails this test is off track.
    attainable: float = 0.3
    # Last week's date is replaced by one that shortens the total test period by at least this
    # share.
    least_improvement: float = 0.1


PLANNING = Planning()


@dataclass(frozen=True)
class Steady:
    """The thresholds for recognising a steady-state defect rate. See stopping/steady.py."""

    quarter: int = 12  # the periods in a quarter; a year is the last four quarters
    # These are shares of the busiest quarter's rate. Below them, a release has peaked or is still
    # ramping up.
    least_now: float = 0.75
    least_this_year: float = 0.3
    noise_margin: float = 0.75  # the allowance for noise in the square root of a quarter's count


STEADY = Steady()


@dataclass(frozen=True)
class Monitoring:
    """The constants for detecting a step change in the rate. See stopping/change_points.py.

    They were tuned on simulated counts.
    """

    fewest_periods: int = 8
    year: int = 52  # the number of latest periods that are examined
    shortest_baseline: int = 2
    longest_lull: int = 12  # a quiet spell that lasts longer becomes the baseline
    lately: int = 4  # the number of latest periods that are never part of the baseline
    factors: tuple[float, ...] = (1.8, 2.5, 4.0)  # the candidate sizes of a step up or down
    odds: float = 0.36  # the prior odds of a rise in the last period, against no change
    fading: float = 1.25  # the odds of an older step are divided by its age to this power
    usual_drift: float = 0.2  # the mean of the drift's exponential prior
    caution: float = 2.0  # the log odds of a step are reduced by this multiple of the noise


MONITORING = Monitoring()
MONITORING_NOISE = Prior(
    bursts=(0.1, 0.25, 0.4, 0.6, 0.9), drifts=(0.02, 0.2, 0.4, 0.7), trust=1, recency=0
)


@dataclass(frozen=True)
class DateUncertainty:
    """How much earlier or later than simulated a real release may meet its goal.

    stopping/date_uncertainty.py has the formula.
    """

    sooner: float = 0.22
    later: float = 0.26


DATE_UNCERTAINTY = DateUncertainty()
