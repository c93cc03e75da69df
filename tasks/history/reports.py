"""Each report's figures, for the track record and for saying what changed."""

import json
from pathlib import Path
from typing import Any

from srgm_report.tasks.history.database import transaction


def store_report(database: Path, id: str, figures: dict[str, Any]) -> None:
    with transaction(database) as connection:
        connection.execute(
            """INSERT INTO reports (id, figures) VALUES (?, ?)
            ON CONFLICT (id) DO UPDATE SET figures = excluded.figures""",
            [id, json.dumps(figures)],
        )


def earlier_reports(database: Path, id: str) -> list[dict[str, Any]]:
    """The reports before this one, oldest first. Making it again does not change them."""
    with transaction(database) as connection:
        rows = connection.execute(
            """SELECT figures FROM reports
            WHERE number < coalesce((SELECT number FROM reports WHERE id = ?), number + 1)
            ORDER BY number""",
            [id],
        )
        return [json.loads(figures) for (figures,) in rows]
