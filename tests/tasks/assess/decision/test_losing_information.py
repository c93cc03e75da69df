"""No loss of information turns a no-go into a go without a person's approval."""

import random
from datetime import timedelta

import pytest

from srgm_report.tasks.project import gate_of, status_of
from support.exports import as_csv, make_project, write
from support.results import junit
from support.steady_team import SHIPPED, START, STARTS, day, hours, records
from support.stopping import VERSIONED
from support.weekly_run import run

SEEDS = range(30)
TYPE, STATUS, RESOLUTION, SEVERITY, COMPONENT, CREATED, VERSION = range(1, 8)
EARLIER = [row for v, start in STARTS.items() for row in records(v, start, [6] * 20 + [1] * 26)]
TESTS = {f"test_{number}": "pass" for number in range(10)}
RELABELLINGS = [
    {SEVERITY: "Minor"},
    {SEVERITY: ""},
    {TYPE: "Task"},
    {TYPE: "Finding"},
    {VERSION: "2.6"},
    {VERSION: "2.4"},
    {VERSION: ""},
    {STATUS: "Closed", RESOLUTION: "Won't Fix"},
    {STATUS: "Closed", RESOLUTION: "Auto Closed"},
    {STATUS: "Closed", RESOLUTION: "Later"},
    {STATUS: "Closed", RESOLUTION: "Invalid"},
]


class Release:
    """A release reported on in week 19. Its methods corrupt the data of week 20."""

    def __init__(self, folder, clock, rng, obstacle):
        self.folder, self.clock, self.rng = folder, clock, rng
        weekly = [rng.randint(14, 18) if obstacle == "rate" else 6 for _ in range(20)]
        self.rows = records("2.5", START, weekly)
        self.at_fault = self.rows[-sum(weekly[-6:]) :] if obstacle == "rate" else []
        if obstacle == "blocker":
            self.at_fault = rng.sample(self.rows[: -weekly[-1]], rng.randint(1, 3))
            self._change({STATUS: "Open", RESOLUTION: "", SEVERITY: "Blocker"})
        self.tests = TESTS | ({"test_0": "fail"} if obstacle == "test" else {})
        self.columns, self.name, self.settings = range(len(VERSIONED)), f"bugs-{day(20)}.csv", ""
        write(folder / "dates.csv", as_csv(SHIPPED.items(), ["Version", "Shipped"]))
        write(folder / "results/windows/junit.xml", junit(day(19), **self.tests), age=90)
        self.last_week = [row for row in self.rows if str(row[CREATED])[:10] <= str(day(19))]
        assert not (self._is_go(19, f"bugs-{day(19)}.csv", self.last_week) and obstacle)

    def is_go(self):
        return self._is_go(20, self.name, self.rows)

    def _is_go(self, week, name, rows):
        self.clock.append(day(week) + timedelta(1))
        header, *table = ([row[at] for at in self.columns] for row in [VERSIONED, *EARLIER, *rows])
        write(self.folder / "inbox" / name, as_csv(table, header), age=80 - week)
        project = make_project(
            self.folder,
            f'[release]\nshipped = "dates.csv"\n[plan]\nrelease = {day(20)}\n'
            f"[goal]\nmax_escapes = 60\n[criteria]\ntests_passed = 1.0\n{self.settings}",
        )
        run(project)
        return gate_of(project, status_of(project)).is_open

    def _change(self, cells):
        for row in self.at_fault:
            row[:] = [cells.get(*cell) for cell in enumerate(row)]

    def drop_rows(self):
        self.rows = [row for row in self.rows if row not in self.at_fault]

    def drop_a_column(self):
        lost = self.rng.choice([TYPE, STATUS, RESOLUTION, SEVERITY, VERSION])
        self.columns = [at for at in self.columns if at != lost]

    def repeat_the_file(self):
        self.rows = self.rng.sample(self.last_week, len(self.last_week))

    def misdate_the_file(self):
        self.name = f"bugs-{day(self.rng.randint(21, 26))}.csv"

    def relabel(self):
        self._change(self.rng.choice(RELABELLINGS))

    def narrow_the_filter(self):
        self._change({COMPONENT: "Basket"})
        self.settings = '[input.only]\ncomponents = ["api", "ui", "db"]'

    def thin_the_last_weeks(self):
        since, kept = str(day(20 - self.rng.randint(1, 8))), self.rng.random() / 2
        self.rows = [r for r in self.rows if str(r[CREATED]) <= since or self.rng.random() < kept]

    def add_an_unrelated_table(self):
        table = "Week,Tests run,Passed,Failed\n" + hours(["400,400,0"] * 20)
        write(self.folder / "inbox/nightly.csv", table)

    def pass_elsewhere(self):
        write(self.folder / "results/linux/junit.xml", junit(day(20), **TESTS))


LOSSES = [
    Release.drop_rows,
    Release.drop_a_column,
    Release.repeat_the_file,
    Release.misdate_the_file,
    Release.relabel,
    Release.narrow_the_filter,
    Release.thin_the_last_weeks,
    Release.add_an_unrelated_table,
    Release.pass_elsewhere,
]


def test_a_release_without_an_obstacle_is_a_go_until_its_results_age(tmp_path, clock):
    release = Release(tmp_path, clock, random.Random(0), None)
    assert release.is_go()
    write(tmp_path / "results/old.xml", junit(day(17), suite="pay", **TESTS))
    write(tmp_path / "results/lint.xml", junit(day(20), suite="lint", style="pass"))
    assert not release.is_go()


@pytest.mark.parametrize("seed", SEEDS)
def test_losing_information_never_opens_the_gate(tmp_path, clock, seed):
    rng = random.Random(seed)
    release = Release(tmp_path, clock, rng, ("blocker", "rate", "test")[seed % 3])
    losses = rng.sample(LOSSES, rng.randint(1, 3))
    for loss in losses:
        loss(release)
    assert not release.is_go(), [loss.__name__ for loss in losses]
