"""What the charts share: their look, their time axis, and becoming an SVG."""

import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from math import ceil
from typing import Any, cast

import matplotlib as mpl
import numpy as np
from lxml import etree
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from srgm_models import Range
from srgm_models.data import Array
from srgm_report.tasks.assess import Moment
from srgm_report.tasks.report.wording import formatting as fmt

# These differ in lightness, and lines also differ in dashes, so grey prints lose nothing.
INK, BLUE, ORANGE, GREY = "#16304f", "#2f6fad", "#b4500f", "#5b6573"
GREEN = "#1b7457"
WIDE_BAND, NARROW_BAND, GRID = "#dce8f4", "#aac6e2", "#e6e9ed"

DATE_LINES = {
    "Recommended stop": (GREEN, "-"),
    "Stop as planned": (GREEN, "-"),
    "Not before": (GREY, "--"),
    "Planned": (INK, "-."),
}

WIDTH = 7.0  # inches, as on the page, so that type keeps its size
PAGE_ONE_HEIGHT = 2.5  # inches
MARKERS: dict[str, Any] = {"marker": "o", "ls": "", "color": INK, "markersize": 3, "zorder": 4}
_MOST_MARKERS = 60
_PANEL_GAP = 0.16  # of the width, for the second plot's axis
_LONGEST_NAME, _NAME_HEIGHT = 6, 0.09  # letters, and inches
_MOST_NAMES = 8
_NEAR = 0.12  # of the axis: names that are closer would touch
# A full-width chart shrinks on a phone, so its type grows to make up for that.
_ON_A_PHONE = (
    b"@media screen and (max-width: 480px) { text { font-size: 11.5px !important } "
    b"[id^=legend] text { font-size: 9.5px !important } "
    b"[id^=release] text { font-size: 7px !important } }"
)
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "srgm",
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans"],
    "font.size": 8,
    "text.usetex": False,
    "text.parse_math": False,
    "text.color": INK,
    "axes.labelcolor": GREY,
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "grid.color": GRID,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "ytick.left": False,
    "legend.frameon": False,
}


@contextmanager
def chart_style() -> Iterator[None]:
    with mpl.rc_context():
        mpl.rcdefaults()  # a user's matplotlibrc must not restyle the report
        mpl.rcParams.update(_STYLE)
        yield


class Canvas:
    """Draws `on` the caller's axes, or else on a figure of the size that the report needs."""

    def __init__(
        self,
        on: Axes | None,
        height: float,
        label: str,
        width: float = WIDTH,
        legend_rows: int = 1,
        left: float = 0.72,
    ) -> None:
        bottom, top = 0.33 + 0.17 * legend_rows, 0.12
        box = (
            left / width,
            bottom / height,
            1 - (left + 0.35) / width,
            1 - (bottom + top) / height,
        )
        self.axes = _labelled(on or Figure(figsize=(width, height)).add_axes(box), label)
        self.figure = cast(Figure, self.axes.figure)
        self._panels, self._legend_rows = [self.axes], legend_rows

    def add_panel(self, share: float, label: str) -> None:
        """Give this share of the width to a second plot on the right, and draw on that."""
        left, bottom, width, height = self.axes.get_position().bounds
        self.axes.set_position((left, bottom, width * (1 - share - _PANEL_GAP), height))
        box = (left + width * (1 - share), bottom, width * share, height)
        self.axes = _labelled(self.figure.add_axes(box), label)
        self._panels.append(self.axes)

    def week_axis(self, title: str) -> None:
        """Label the axis in weeks before or after a day, without a sign."""
        self.axes.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))
        self.axes.xaxis.set_major_formatter(FuncFormatter(lambda weeks, _: f"{abs(weeks):.0f}"))
        self.axes.set_xlabel(title, labelpad=2)

    def estimate_at(self, x: float, values: Range, label: str) -> None:
        spread = [[values.median - values.low], [values.high - values.median]]
        self.axes.errorbar(x, values.median, spread, fmt="o", color=BLUE, capsize=3, label=label)

    def time_axis(self, first: Moment, last: Moment, unit: str, ticks: int = 7) -> None:
        self.axes.set_xlim(first.position, last.position)
        marks = list(_date_ticks(first, last, ticks)) if first.day else []
        if not first.day:
            numbers = MaxNLocator(ticks, integer=True).tick_values(first.position, last.position)
            inside = [n for n in numbers if first.position <= n <= last.position]
            marks = [(number, f"{unit} {number:.0f}") for number in inside]
        self.axes.set_xticks([at for at, _ in marks], [text for _, text in marks])

    def bands(self, x: Sequence[float], quantiles: Array) -> None:
        low, lower, median, upper, high = quantiles
        self.axes.plot(
            x, median, color=BLUE, linewidth=1.6, dashes=(4, 2), label="Forecast", zorder=3
        )
        self.axes.fill_between(
            x, lower, upper, color=NARROW_BAND, linewidth=0, label="50% range", zorder=1.2
        )
        self.axes.fill_between(
            x, low, high, color=WIDE_BAND, linewidth=0, label="90% range", zorder=1.1
        )

    def earlier_releases(
        self, curves: Mapping[str, tuple[Array, Array]], *, named: bool = True
    ) -> None:
        """Draw thin lines, and name the latest ones at their ends. Set the axes' limits first."""
        axes, ends = self.axes, []
        (_, right), (_, top) = axes.get_xlim(), axes.get_ylim()
        for name, (x, y) in curves.items():
            axes.plot(x, y, color=GREY, alpha=0.55, lw=0.8, label="Previous releases", zorder=2)
            # Other scripts may have no font here, and the caption names every release anyway.
            if named and len(x) and name.isascii() and len(name) <= _LONGEST_NAME:
                ends.append((min(x[-1], right), min(np.interp(right, x, y) / top, 1), name))
        gap = _NAME_HEIGHT / (axes.get_position().height * self.figure.get_figheight())
        placed: list[tuple[float, float]] = []
        for at, height, name in sorted(ends[-_MOST_NAMES:], key=lambda end: -end[1]):
            near = [other for x, other in placed if abs(x - at) < _NEAR * np.ptp(axes.get_xlim())]
            lowest = max(height - gap, 0)  # A name any further from its line would mislead.
            if (height := min([height, *(other - gap for other in near)])) >= lowest:
                placed.append((at, height))
                where = axes.get_xaxis_transform()
                axes.text(
                    at,
                    height,
                    f" {name}",
                    transform=where,
                    va="center",
                    size=6,
                    color=GREY,
                    gid=f"release-{len(placed)}",
                )

    def mark_dates(self, dates: Iterable[tuple[str, Moment | None]], unit: str) -> None:
        """Draw vertical lines. They are named in the legend, where no label can cross a line."""
        start, end = self.axes.get_xlim()
        shown = {name: m for name, m in dates if m and start <= m.position <= end}
        if "Planned" in shown and shown["Planned"] == shown.get("Recommended stop"):
            shown = {"Stop as planned": shown["Planned"]}
        for name, moment in sorted(shown.items(), key=lambda pair: pair[1].position):
            color, style = DATE_LINES[name]
            day = (fmt.when if "planned" in name.lower() else fmt.roughly)(moment, unit)
            self.axes.axvline(
                moment.position, color=color, ls=style, lw=1.1, zorder=2, label=f"{name}: {day}"
            )

    def legend_entries(self) -> dict[str, Artist]:
        return {
            label: handle
            for axes in self._panels
            for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
        }

    def svg(self) -> bytes:
        if named := self.legend_entries():
            # The title of a week axis takes the room of one row.
            rows = self._legend_rows - bool(self.axes.get_xlabel())
            self.figure.legend(
                named.values(),
                named,
                loc="lower center",
                ncols=-(-len(named) // rows),
                borderaxespad=0,
                columnspacing=1.4,
            )
        output = io.BytesIO()
        self.figure.savefig(output, format="svg", metadata={"Date": None, "Creator": None})
        wide = bool(self.figure.get_figwidth() == WIDTH)
        return _without_idle_groups(output.getvalue()).replace(
            b"</style>", _ON_A_PHONE * wide + b"</style>", 1
        )


def _labelled(axes: Axes, label: str) -> Axes:
    axes.set_ylabel(label, labelpad=10)
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: _compact(value)))
    return axes


def _without_idle_groups(svg: bytes) -> bytes:
    """Remove the groups that only name other elements, since each one slows the PDF down."""
    root = etree.fromstring(svg)
    for group in root.iter("{*}g"):
        if set(group.keys()) <= {"id"} and not group.get("id", "").startswith(
            ("legend", "release")
        ):
            group.tag = "idle"
    etree.strip_tags(root, "idle")
    etree.strip_elements(root, "{*}metadata")
    return bytes(etree.tostring(root, encoding="utf-8"))


def markers_among(count: int) -> slice:
    """Choose evenly spaced points that do not overlap, ending with the last one."""
    step = ceil(count / _MOST_MARKERS)
    return slice((count - 1) % step, None, step)


def positions(moments: Iterable[Moment]) -> list[float]:
    return [moment.position for moment in moments]


def _compact(value: float) -> str:
    for size, letter in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if value >= max(size, 1e4):
            return f"{value / size:g}{letter}"
    return f"{value:,.0f}"


def _date_ticks(first: Moment, last: Moment, most: int) -> Iterator[tuple[float, str]]:
    assert first.day
    assert last.day
    start, end = first.day.toordinal(), last.day.toordinal()
    if end - start < 15 * most:
        step = 7 * int(np.ceil((end - start + 1) / 7 / most))
        days = [date.fromordinal(day) for day in range(start, end + 1, step)]
        labels = [fmt.day(day, year=False) for day in days]
    else:
        step = next(
            n for n in (1, 2, 3, 6, 12, 24, 36, 60, 120, 240) if (end - start) / 30.4 / n <= most
        )
        months = range(12 * first.day.year, 12 * last.day.year + 12, step)
        days = [date(month // 12, month % 12 + 1, 1) for month in months]
        labels = [fmt.day(day).split(" ", 1 if step < 12 else 2)[-1] for day in days]
    for day, label in zip(days, labels, strict=True):
        if start <= day.toordinal() <= end:
            yield first.position + (day.toordinal() - start) / 7, label
