"""Writing files atomically, so that a partly written file is never visible."""

import os
from collections.abc import Mapping
from pathlib import Path

from srgm_report.tasks.errors import SrgmError

_UNFINISHED = (".tmp", ".temp", ".part", ".partial", ".filepart", ".crdownload", ".download")
_LEFTOVERS = (".lock", ".swp", ".bak", "~", "#", "thumbs.db", "desktop.ini")


def is_temporary(name: str) -> bool:
    """Return whether a file is hidden, still being written, or left behind by a program."""
    return name.startswith((".", "~")) or name.lower().endswith(_UNFINISHED + _LEFTOVERS)


def write_together(folder: Path, contents: Mapping[str, bytes]) -> None:
    """Write every file under a hidden name first, and only then rename them all."""
    drafts = {name: folder / f".{name}.part" for name in contents}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try:
            for name, draft in drafts.items():
                with draft.open("wb") as file:
                    file.write(contents[name])
                    file.flush()
                    os.fsync(file.fileno())
            for name, draft in drafts.items():
                draft.replace(folder / name)
        finally:
            for draft in drafts.values():
                draft.unlink(missing_ok=True)
    except OSError as error:
        raise SrgmError(f"cannot write to {folder}: {error.strerror}.") from error
