"""Simulate a team and its tracker week by week, with a known number of faults.

Each week the tracker is exported into a real project's inbox, imported and assessed. A mishap
corrupts the exports from some week on. The twin of a report is the one made from the true data.
"""

import random
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from itertools import count
from pathlib import Path

from srgm_report.tasks.assess import prepare
from srgm_report.tasks.assess.decision.deciding import decide
from srgm_report.tasks.assess.decision.simulations import run_simulations
from srgm_report.tasks.assess.sections.headline import make_headline
from srgm_report.tasks.intake import accept, forget, import_inbox, stored_series
from srgm_report.tasks.series import read_series
from srgm_report.tasks.settings import Pause
from support.assessing import sunday
from support.exports import MONDAY, as_csv, make_project, write

MISHAPS = (
    "lost subproject", "lost component", "moved", "holiday", "gap", "no version", "two versions",
    "renamed", "cut off", "repeated", "triage", "wrong file",
)  # fmt: skip
HEADER = [
    "Issue key", "Issue Type", "Status", "Resolution", "Priority", "Component/s",
    "Affects Version/s", "Created", "Resolved",
]  # fmt: skip
# Each goal has its share to find and its settings. By design, the default goal needs the owner's
# confirmation more often.
GOALS = {"strict": (0.95, "found = 0.95\nconfidence = 0.9\n"), "default": (0.9, "")}
_MOST_WEEKS, _HOLIDAY_WEEKS = 60, 3


@dataclass(frozen=True)
class Item:
    key: str
    created: date
    closed: date
    type: str = "Bug"
    resolution: str = "Fixed"
    severity: str = "Major"
    component: str = "core"
    versions: str = "Shop 3.3"

    def row(self, day):
        done = self.closed <= day
        state = ("Done", self.resolution) if done else ("Open", "")
        dates = self.created, self.closed if done else ""
        return [self.key, self.type, *state, self.severity, self.component, self.versions, *dates]


@dataclass
class Outcome:
    mishap: str | None
    weeks: int = 0
    held: int = 0
    idle: int = 0  # the weeks without any activity, which the owner had to confirm
    first_stop: str | None = None  # "doubted" or "plain"
    causes: tuple[str, ...] = ()  # the causes of the findings against that stop
    stop_week: int | None = None  # of the stop that stood
    was_right: bool | None = None  # of the stop that stood
    unquestioned: bool = False  # True for a stop without findings where the twin says to continue
    forgotten: list[bool] = field(default_factory=list)  # whether each forget left no trace


class Team:
    """A team that finds faults at Weibull times, with randomly busier and quieter weeks."""

    def __init__(self, rng, share=0.95):
        self.rng, self.numbers = rng, count(1)
        self.faults = round(80 * 5 ** rng.random())
        self.length, shape = rng.uniform(5, 11), rng.uniform(1.2, 2.2)
        busyness = [rng.lognormvariate(0, 0.3) for _ in range(_MOST_WEEKS)]
        times = sorted(rng.weibullvariate(self.length, shape) for _ in range(self.faults))
        days = [day for time in times if (day := _day_of(time, busyness))]
        self.found, self.goal_week = days, (days[int(share * len(days)) - 1] - MONDAY).days // 7 + 1
        no_version, tasks = rng.choice([0, 0, 0.1]), rng.choice([0, 4])
        self.items = [self.item(day, no_version) for day in days]
        self.items += [
            replace(self.item(day), resolution="Duplicate") for day in days if rng.random() < 0.08
        ]
        self.items += [
            replace(self.item(MONDAY + timedelta(rng.randrange(7 * _MOST_WEEKS))), type="Task")
            for _ in range(tasks * _MOST_WEEKS)
        ]

    def item(self, day, no_version=0.0):
        rng = self.rng
        return Item(
            key=f"{rng.choices(['APP', 'SUB'], [10, 1])[0]}-{next(self.numbers)}",
            created=day,
            closed=day + timedelta(round(rng.lognormvariate(1.8, 0.8))),
            severity=rng.choices(["Critical", "Major", "Minor"], [1, 5, 4])[0],
            component=rng.choices(["core", "web", "billing"], [5, 3, 1])[0],
            versions="" if rng.random() < no_version else "Shop 3.3",
        )


def _day_of(time, busyness):
    for week, length in enumerate(busyness):
        if time < length:
            return MONDAY + timedelta(7 * week + int(5 * time / length))
        time -= length
    return None


class Season:
    def __init__(self, seed, mishap, folder: Path, goal="strict"):
        self.rng, self.mishap, self.folder = random.Random(seed), mishap, folder
        self.share, goal = GOALS[goal]
        self.team = Team(self.rng, self.share)
        # Mishaps come late in testing, where they can do the most harm.
        self.start = max(self.team.goal_week + self.rng.randint(-6, 2), 7)
        self.eve, self.items, self.pauses = sunday(self.start - 1), self.team.items, ()
        if mishap in ("moved", "two versions"):
            goal += "max_open = 2\n"
        self.settings = f'[release]\nversion = "latest"\n[goal]\n{goal}'
        if mishap == "lost subproject":
            self.settings += "[input]\nsnapshot = true\n"
        self.project = make_project(folder / "project", self.settings)
        self._change_what_happens()

    def _change_what_happens(self):
        if self.mishap == "holiday":
            away = timedelta(weeks=_HOLIDAY_WEEKS)
            self.pauses = (Pause(**{"from": self.eve + timedelta(1), "to": self.eve + away}),)
            self.items = [
                replace(
                    item,
                    created=item.created + away if item.created > self.eve else item.created,
                    closed=item.closed + away if item.closed > self.eve else item.closed,
                )
                for item in self.items
            ]
        if self.mishap in ("moved", "two versions"):
            stuck = [self.team.item(self.eve - timedelta(day)) for day in range(3, 27, 2)]
            self.items = self.items + [
                replace(item, closed=sunday(99), severity="Critical") for item in stuck
            ]
        if self.mishap == "triage":
            self.items = self.items + [
                replace(self.team.item(day), closed=sunday(self.start), resolution="Duplicate")
                for day in self.rng.sample(self.team.found, 15)
                if day <= self.eve
            ]

    def _as_exported(self, item, week):
        """Return the item as the mishap changes it, or None if the mishap omits it."""
        is_new, is_stuck = item.created > self.eve, item.closed == sunday(99)
        match self.mishap if week >= self.start or self.mishap == "two versions" else None:
            case "lost subproject" if item.key.startswith("SUB"):
                return None
            case "lost component" if item.component == "billing":
                return None
            case "gap" if week == self.start + 6 and item.created <= sunday(week) - timedelta(21):
                return None
            case "cut off" if item.created > self.eve - timedelta(14):
                return None
            case "moved" if is_stuck:
                return replace(item, versions="Shop 3.4")
            case "two versions" if is_stuck:
                return replace(item, versions="Shop 3.2, Shop 3.3")
            case "no version" if is_new:
                return replace(item, versions="")
            case "renamed" if is_new:
                return replace(item, versions="Store 1.0")
        return item

    def export(self, week, *, true=False):
        day = sunday(min(week, self.start - 1) if self.mishap == "repeated" and not true else week)
        items = [item for item in self.items if item.created <= day]
        items = items if true else [self._as_exported(item, week) for item in items]
        return as_csv([item.row(day) for item in items if item], HEADER)

    def twin_stops(self, week):
        path = write(self.folder / f"true-{sunday(week)}.csv", self.export(week, true=True))
        plan = self.project.settings.plan.model_copy(update={"pauses": self.pauses})
        settings = self.project.settings.model_copy(update={"plan": plan})
        inputs = prepare(read_series([path], settings), settings)
        return run_simulations(inputs).rule.allows_stop

    def forget_leaves_no_trace(self, week):
        """Accept a wrong export, forget it, and return whether the figures are unchanged."""
        before = figures(self.project)
        wrong = [
            [item.key, "Bug", "Reopened", "", "Major", "core", "Shop 3.2", item.created, ""]
            for item in self.items[::2]
            if item.created <= sunday(week)
        ]
        name = f"wrong-{sunday(week) + timedelta(2)}.csv"
        write(self.project.inbox / name, as_csv(wrong, HEADER))
        import_inbox(self.project)
        accept(self.project, [name])
        forget(self.project, name)
        return figures(self.project) == before

    def play(self):
        """Run the weeks until a stop is final. After a mishap, the owner corrects nothing."""
        outcome = Outcome(self.mishap)
        last = min(self.start + 10 if self.mishap else _MOST_WEEKS, _MOST_WEEKS)
        for week in range(3, last + 1):
            if self.mishap == "gap" and self.start <= week < self.start + 6:
                continue
            name = f"jira-{sunday(week)}.csv"
            write(self.project.inbox / name, self.export(week))
            intake = import_inbox(self.project)
            outcome.weeks += 1
            if any(arrival.name == name for arrival in intake.held):
                outcome.held += 1
                if self.mishap is None:
                    accept(self.project)
            if self.mishap == "wrong file" and week == self.start:
                outcome.forgotten.append(self.forget_leaves_no_trace(week))
            series = stored_series(self.project, intake)
            if series.as_of != sunday(week) and self.mishap is None:
                outcome.idle += 1
                accept(self.project)
                series = stored_series(self.project, import_inbox(self.project))
            if series.as_of != sunday(week) or not _may_stop(series):
                continue
            conclusion = decide(prepare(series, self.project.settings))
            if conclusion.decision.earns_stop:
                is_unconfirmed = conclusion.verdict != "stop"
                if outcome.first_stop is None:
                    outcome.first_stop = "doubted" if is_unconfirmed else "plain"
                    outcome.causes = tuple(
                        each.cause for each in conclusion.findings if each.blocks
                    )
                if self._is_stop_final(week, is_unconfirmed, series, outcome):
                    break
        return outcome

    def _is_stop_final(self, week, is_unconfirmed, series, outcome):
        if self.mishap and is_unconfirmed:
            return False
        if is_unconfirmed:
            accept(self.project)
            series = stored_series(self.project, import_inbox(self.project))
            assert decide(prepare(series, self.project.settings)).verdict == "stop"
        if self.mishap:
            outcome.unquestioned = not self.twin_stops(week)
        tested = sunday(week - _HOLIDAY_WEEKS if self.mishap == "holiday" else week)
        found = sum(day <= max(tested, min(self.eve, sunday(week))) for day in self.team.found)
        outcome.stop_week = week
        outcome.was_right = found >= self.share * self.team.faults
        return True


def _may_stop(series):
    """Return False, to save a forecast, while the last two weeks are as busy as the average."""
    lately = sum(period.defects for period in series.periods[-2:])
    return lately < 2 * series.counted / len(series.periods)


def figures(project):
    series = stored_series(project, import_inbox(project))
    inputs = prepare(series, project.settings)
    estimates = make_headline(inputs, decide(inputs)).estimates
    return (
        (series.periods, sorted(series.to_close), series.warnings, series.related.departures),
        (inputs.reopening, estimates and (estimates.remaining, estimates.dates, estimates.options)),
    )
