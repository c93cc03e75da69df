"""What the forecast believes before it sees a history. The constants that were tuned are here.

docs/forecast.md says how they were chosen and checked.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import special

from srgm_models.data import Array

# Members by how fast their rate dies away. The models left out draw the same curves as these.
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
    # The weight of each kind of tail, against 1 for the exponential.
    fast: float = 1.0
    slow: float = 0.05
    endless: float = 0.02
    # A curve loses weight if it leaves more than this many faults for each one found.
    most_left: float = 20.0
    # Standard deviations of the log rate: a period's own burst, and a drift that fades.
    bursts: tuple[float, ...] = (0.15, 0.4, 0.75)
    drifts: tuple[float, ...] = (0.1, 0.35, 0.55, 0.75)
    persistence: float = 0.55  # the share of the drift that is left a period later
    # No curve is the truth, so a period's likelihood is raised to a power below 1. It is
    # `trust` in the middle of the history, and higher by the share `recency` at its end.
    trust: float = 0.65
    recency: float = 0.4
    level_variance: float = 1.0  # at the start, around the level that matches the faults found
    usual_span: float = 3.5  # standard deviations of a parameter's prior in its usual range

    def member_weights(self) -> dict[str, float]:
        weights = {"fast": self.fast, "exponential": 1, "slow": self.slow, "endless": self.endless}
        return {name: weights[tail] / len(names) for tail, names in TAILS.items() for name in names}

    def log_progress_weight(self, residual_per_found: Array) -> Array:
        return -np.log(np.maximum(residual_per_found / self.most_left, 1.0))

    def noise_levels(self) -> tuple[Array, Array]:
        """Every pair of a burst and a drift."""
        bursts, drifts = np.array(list(product(self.bursts, self.drifts))).T
        return bursts, drifts


PRIOR = Prior()


@dataclass(frozen=True)
class Resemblance:
    """How far a release follows the earlier ones. No constant is a number of weeks."""

    # Standard deviations between releases, of the log length and log size, before a team's own
    # releases say otherwise. That belief is worth `strength` releases.
    length_spread: float = 0.25
    size_spread: float = 0.65
    strength: float = 2.0
    size_with_length: float = 0.4  # a release twice as long is 2 to this power times as large
    memory: float = 0.75  # an earlier release weighs this much against the one after it
    # A release counts as half of one while its log length is still this uncertain.
    unsettled: float = 0.08
    # The least that it counts as, by the share of its faults that was seen.
    truncated_share_found: tuple[float, ...] = (0.45, 0.85)
    truncated_weight: tuple[float, ...] = (0.0, 0.55)
    # A release's own ups and downs count as much as a smooth curve once it has this many faults.
    detail_faults: float = 120.0
    # How far a shape bends and ripples, for a team with the usual spread.
    bend: float = 0.06
    ripple: float = 0.42
    ripple_width: float = 0.6  # the stretch of log time over which a ripple lasts
    # The log density of a log size when nothing is known about it. The members' curves have no
    # prior on their size, so this is subtracted to make the two sets' evidence comparable.
    flat_log_density: float = -2.0
    trust: float = 0.85  # the power of the likelihood, relative to `Prior.trust`
    # The forecast from this release's counts alone: its odds beforehand, and its least share.
    # It keeps most of the futures until the team has `experience` whole releases behind it.
    own_odds: float = 0.08
    own_share: float = 0.015
    experience: float = 0.85

    def previous_release_share(self, log_bayes_factor: float, complete_releases: float) -> float:
        """The share of the futures that follow the earlier releases."""
        most = (1 - self.own_share) * -np.expm1(-((complete_releases / self.experience) ** 2))
        return float(most * special.expit(log_bayes_factor - np.log(self.own_odds)))


RESEMBLANCE = Resemblance()


@dataclass(frozen=True)
class Completion:
    """How an earlier release is followed to its end, along Burr curves. Its span is 1."""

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
    level_faults: int = 2  # added to the faults seen and expected there, so that few say little


COMPLETION = Completion()


@dataclass(frozen=True)
class ClosingPrior:
    """How the pace of closing defects is learnt."""

    half_life: float = 12.0  # periods after which a period's closings count for half
    strength: float = 2.0  # closings by which a band of ages, or a subset, is held to the whole
    spike: float = 1.3  # times the usual pace, above which a period's closings do not count
    slowing: float = 0.92  # the pace to come, against the pace so far: real teams fall behind
    spread: float = 0.15  # the standard deviation of the log pace to come, however much is known
    # The chance of closing falls as a power of the age, which has a normal prior. Above 1, a share
    # of the defects stays open for good.
    power_mean: float = 1.0
    power_sd: float = 0.6
    reopen_probability: float = (
        0.3  # the chance in each period that a failed fix is noticed and reopened
    )


CLOSING = ClosingPrior()


@dataclass(frozen=True)
class Analogy:
    """How far a count follows the same count of earlier releases, lined up at shipping.

    lining_up.py has the formula. The last four are standard deviations of a log count.
    """

    memory: float  # an earlier release weighs this much against the one after it
    decline: float  # of the log count, from the earlier releases to this one
    follows: float  # the power of the recent pace against theirs, on the day of shipping
    blend: float  # the weight of the forecast that knows no ship dates
    spread: float  # for any team
    count_spread: float  # for a count of one; it shrinks with the count's square root
    variation: float  # for each unit by which the team's releases have varied
    disagreement: float  # for each unit by which the two forecasts differ


UNTIL_SHIP_DATE = Analogy(
    memory=0.7, decline=0.0, follows=0.95, blend=0.33,
    spread=0.14, count_spread=0.97, variation=0.12, disagreement=0.38,
)  # fmt: skip
# The spread is above the best fit's, which held too seldom on families of products left out of it.
ESCAPES = Analogy(
    memory=0.35, decline=0.08, follows=0.52, blend=0.2,
    spread=0.24, count_spread=0.8, variation=0.75, disagreement=0.2,
)  # fmt: skip
# A sprint has few escapes and no growth curve of its own. So it is compared with more releases, and
# only with those. No public data has such short releases, so these values are reasoned, not fitted.
SPRINT_ESCAPES = Analogy(
    memory=0.8, decline=0.0, follows=0.75, blend=0.0,
    spread=0.32, count_spread=0.8, variation=0.5, disagreement=0.0,
)  # fmt: skip


@dataclass(frozen=True)
class AlignmentPrior:
    """How this release is set beside the earlier ones. See lining_up.py."""

    freedom: int = 5  # of Student's t
    # A pace weighs the last periods. Their weights halve over a share of the plan, up to a limit.
    pace_periods: int = 13
    half_life_share: float = 0.05
    longest_half_life: float = 3.0
    short_plan: int = 5  # periods; a plan as short as this is compared by shares all the way
    pace_coefficient: float = 0.5  # the part of a pace that explains the count, and is no surprise
    enough_faults: int = 15  # with fewer, the blind forecast has no scale and gets less of a say
    shape_periods: float = 2.0  # on either side, over which their weekly shape is smoothed
    lateness_spread: float = 0.35  # of the log of the power that makes escapes come early or late


ALIGNMENT = AlignmentPrior()


@dataclass(frozen=True)
class FieldReportPrior:
    """How a shipped release's first escapes foretell the rest. See with_users.py."""

    half_weight_periods: float = (
        11.0  # the periods with users after which their reports count for half
    )
    # Standard deviations of a log count, as in `Analogy`. They are above the best fit's, which
    # held too seldom on families of products left out of it.
    spread: float = 0.44
    count_spread: float = 1.08
    variation: float = 0.47
    half_life: float = 4.0  # periods after which a report counts for half


FIELD_REPORTS = FieldReportPrior()


@dataclass(frozen=True)
class Sharing:
    """How the escapes are shared among groups, such as components. See groups.py."""

    # The weights of two mixes, against 1 for that of the earlier releases' escapes.
    own: float = 2.7
    recent: float = 1.8
    half_life: float = 18.0  # periods after which a fault counts for half in those two
    memory: float = 0.7  # an earlier release's escapes weigh this much against the next one's
    half_weight_faults: float = 20.0  # the faults with which a release's mix counts for half
    unseen: float = 0.035  # the share that falls in groups not seen so far
    concentration: float = 40.0  # the higher, the closer a release keeps to the mean shares


SHARING = Sharing()


@dataclass(frozen=True)
class Delay:
    """How fast testing past the plan finds faults."""

    pace_periods: int = 4  # the last ones before the plan, which set that pace
    pace_spread: float = 0.6  # the standard deviation of its log
    far_shorter: float = 2 / 3  # of the shortest earlier release; such a plan is never delayed


DELAY = Delay()


@dataclass(frozen=True)
class LessTesting:
    """What shows that a release was tested less than usual. See effort.py."""

    periods: int = 13  # the last ones before the plan, whose missing effort counts
    wind_down: int = 8  # the last ones so far, which do not set the usual effort
    deviations: float = 1.5  # by which uneven effort may fall short without any of it missing


LESS_TESTING = LessTesting()


@dataclass(frozen=True)
class Quiet:
    """What makes some weeks quieter than expected."""

    before: int = 4  # the weeks before them, with which they are compared
    look_back: int = 26  # the weeks in which a quiet spell can still carry a stop
    silent: float = 0.2  # the largest share of the expected defects that a silence can have
    # The probabilities below which a silence is suspect. Many ended ones are tried in each run.
    unlikely: float = 0.01
    unlikely_once_ended: float = 0.0002
    unlikely_standstill: float = 0.15  # of the tracker's other work stopping in the same weeks
    kept_up: float = 0.8  # the share of the tests run before, from which testing went on
    far_fewer: float = 0.6  # the share of them below which any fall in defects is questioned
    windows: tuple[int, ...] = (1, 2, 3, 4, 8, 12)  # the last weeks, which may show a steep fall
    steeper: float = 0.8  # the share of what a usual fall would leave, below which it is steeper


QUIET = Quiet()


@dataclass(frozen=True)
class EscapeLimit:
    """The goal that is a multiple of the earlier releases' median escapes."""

    allowance: int = 3  # escapes on top, or chance alone would fail a team that has only a few
    confidence: float = 0.85


ESCAPE_LIMIT = EscapeLimit()


@dataclass(frozen=True)
class DeclineRule:
    """The evidence that a stop or a date needs, besides the goal."""

    below_peak: float = 0.75  # a rate below this share of its peak has fallen
    fall: float = 0.9  # the least chance that it has
    # A date may rest on earlier releases alone if this share of the futures follows them. One
    # earlier release cannot reach it, because its dates held too seldom.
    learnt: float = 0.8
    early: float = 1.0  # periods before the plan, from which the record may stand in for a fall
    # For a team whose test phases are short, as shares of its usual release's:
    early_share: float = 0.25  # of the time, in place of `early`
    least_found: float = 0.4  # of the faults, below which a release was hardly tested
    least_recent: float = 0.2  # the same for the faults of its last period


DECLINE_RULE = DeclineRule()


@dataclass(frozen=True)
class Planning:
    """The quantiles of the new faults with which the rule must allow a stop. See look_ahead.py."""

    expected: float = 0.5  # on the recommended date
    on_track: float = 0.63  # on the planned date, for a release to be on track
    # For the planned date or last week's date to be kept. Below it, a release is off track.
    attainable: float = 0.3
    # Last week's date gives way to one that shortens the whole test period by this share.
    least_improvement: float = 0.1


PLANNING = Planning()


@dataclass(frozen=True)
class Steady:
    """What shows a rate that goes on for good, and how it is measured. See steady.py."""

    quarter: int = 12  # periods. A year is the last four quarters.
    # Shares of the busiest quarter's rate. Below them, a release has peaked or is building up.
    least_now: float = 0.75
    least_this_year: float = 0.3
    noise_margin: float = (
        0.75  # by which the square root of a quarter's count may fall short of those
    )


STEADY = Steady()


@dataclass(frozen=True)
class Monitoring:
    """How a step in a level rate is found. See change_points.py. Tuned on simulated counts."""

    fewest_periods: int = 8
    year: int = 52  # the last periods, which are all that is looked at
    shortest_baseline: int = 2
    longest_lull: int = 12  # a quiet spell that lasts longer becomes the baseline
    lately: int = 4  # the last periods, which are never part of the baseline
    factors: tuple[float, ...] = (1.8, 2.5, 4.0)  # by which the rate may rise or fall
    odds: float = 0.36  # of a rise in the last period, against no change
    fading: float = 1.25  # the odds of an older step are lower, by its age to this power
    usual_drift: float = 0.2  # the mean of the drift's exponential prior
    caution: float = 2.0  # the log odds of a step are lower by this many times the noise


MONITORING = Monitoring()
MONITORING_NOISE = Prior(
    bursts=(0.1, 0.25, 0.4, 0.6, 0.9), drifts=(0.02, 0.2, 0.4, 0.7), trust=1, recency=0
)


@dataclass(frozen=True)
class DateUncertainty:
    """How much sooner or later than the draws a real release meets its goal. See date_doubt.py."""

    sooner: float = 0.22
    later: float = 0.26


DATE_UNCERTAINTY = DateUncertainty()
