"""Synthetic Jira exports."""

import csv
import random
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path

_NAMED = [
    "Summary", "Issue key", "Issue Type", "Status", "Resolution", "Priority", "Component/s",
    "Component/s", "Affects Version/s", "Labels", "Labels", "Reporter", "Created", "Updated",
    "Resolved", "Description",
]  # fmt: skip
_TYPES = ["Bug"] * 7 + ["Story", "Task", "Improvement"]
_STATES = [("Done", "Fixed")] * 7 + [("Done", "Duplicate"), ("Open", ""), ("In Progress", "")]


@dataclass(frozen=True)
class Shape:
    filled: float = 1 / 3  # the share of the custom fields that have values
    description: str = 'Steps:\n1. open "Save", wait {} ms'
    dates: str = "%d/%b/%y %I:%M %p"
    quote_all: bool = False
    page: int | None = None  # rows from one header to the next
    encoding: str = "utf-8"


SHAPES = {
    "usual": Shape(),
    "nearly empty": Shape(filled=0, description=""),
    "full, all quoted": Shape(filled=1, quote_all=True),
    "long texts": Shape(description="Größe {}, 保存 fails:\r\n" + "at a.b.C(int, int)\r\n" * 50),
    "joined pages": Shape(page=1000),
    "ISO times with zones": Shape(dates="%Y-%m-%dT%H:%M:%S.000+0100"),
    "Windows-1252": Shape(description="Größe {}", dates="%d.%m.%Y %H:%M", encoding="cp1252"),
}


def write_jira(
    path: Path,
    rows: int,
    columns: int = len(_NAMED),
    shape: Shape = SHAPES["usual"],
    weeks: int = 100,
    seed: int = 0,
) -> Path:
    """Write an export that ends today, in which few records share components and labels."""
    rng = random.Random(seed)
    start = datetime.combine(date.today(), datetime.min.time()) - timedelta(weeks=weeks)
    moments = [rng.gammavariate(2, 0.18) for _ in range(2 * rows)]
    moments = [*[moment for moment in moments if moment < 1][: rows - 1], 1.0]
    custom = range(columns - len(_NAMED))
    filled = set(rng.sample(custom, round(shape.filled * len(custom))))

    def pick(name: str, among: int, share: float = 1) -> str:
        value = f"{name}{rng.randrange(among)}"
        return value if rng.random() < share else ""

    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="", encoding=shape.encoding) as file:
        writer = csv.writer(file, quoting=csv.QUOTE_ALL if shape.quote_all else csv.QUOTE_MINIMAL)
        for number, moment in enumerate(moments):
            if number % (shape.page or rows) == 0:
                writer.writerow(_NAMED + [f"Custom field (Field {n})" for n in custom])
            created = start + timedelta(weeks=weeks * moment)
            changed = created + timedelta(weeks=weeks * (1 - moment) * rng.random() / 10)
            status, resolution = rng.choice(_STATES)
            writer.writerow(
                [
                    f"Item {number} fails on save",
                    f"APP-{number}",
                    rng.choice(_TYPES),
                    status,
                    resolution,
                    rng.choice(["Blocker", "High", "Medium", "Low"]),
                    pick("part ", 40),
                    pick("part ", 40, share=0.2),
                    pick("4.", 20),
                    pick("label-", 200, share=0.6),
                    pick("label-", 200, share=0.2),
                    pick("user", 500),
                    created.strftime(shape.dates),
                    changed.strftime(shape.dates),
                    changed.strftime(shape.dates) if resolution else "",
                    shape.description.format(number),
                    *(f"value {number % (7 + n)}" if n in filled else "" for n in custom),
                ]
            )
    return path
