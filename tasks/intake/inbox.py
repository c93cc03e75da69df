"""Lists the files in an inbox, and waits until they are fully written."""

import hashlib
import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from srgm_report.tasks.errors import SrgmError
from srgm_report.tasks.files import is_temporary
from srgm_report.tasks.ingest import date_in_name
from srgm_report.tasks.text import one_line

SETTLE_SECONDS = 3.0

_MOST_WAITS = 20

Listing = dict[Path, tuple[int, int]]  # size and modification time


def list_inbox(inbox: Path) -> Listing:
    listing = {}
    for path in sorted(inbox.glob("*")):
        if is_temporary(path.name):
            continue
        try:
            if path.is_file():
                status = path.stat()
                listing[path] = (status.st_size, status.st_mtime_ns)
        except FileNotFoundError:
            continue  # The file was renamed after it was listed.
    return listing


def settled_files(inbox: Path) -> list[Path]:
    """Return the inbox's files, oldest first, skipping any that do not stop changing."""
    listing = list_inbox(inbox)
    steady = listing
    for _ in range(_MOST_WAITS):
        if all(
            abs(time.time() - changed / 1e9) > SETTLE_SECONDS for _, changed in listing.values()
        ):
            steady = listing
            break
        time.sleep(SETTLE_SECONDS)
        before, listing = listing, list_inbox(inbox)
        steady = {path: state for path, state in listing.items() if before.get(path) == state}
        if steady == listing:
            break
    return sorted(steady, key=lambda path: steady[path][1])


def check_inbox(inbox: Path) -> None:
    """Create the inbox if necessary, and check that it can be read.

    A link to an unavailable network share must not be mistaken for an empty inbox.
    """
    if inbox.is_symlink() and not inbox.exists():
        raise SrgmError(
            f"{inbox} is a link to {inbox.readlink()}, which does not exist. If that is a network "
            "share, check that it is mounted."
        )
    try:
        inbox.mkdir(exist_ok=True)
        next(inbox.iterdir(), None)
    except OSError as error:
        raise SrgmError(f"{inbox} cannot be used as an inbox: {error.strerror}.") from error


@dataclass(frozen=True)
class InboxFile:
    path: Path
    name: str
    sha256: str
    day: str  # the date in its name, or empty
    saved: float

    @classmethod
    def of(cls, path: Path) -> "InboxFile":
        name = one_line(path.name)
        sha256, saved = name, 0.0  # If the file is unreadable, importing it will report why.
        with suppress(OSError), path.open("rb") as file:
            sha256, saved = hashlib.file_digest(file, "sha256").hexdigest(), path.stat().st_mtime
        return cls(path, name, sha256, str(date_in_name(name) or ""), saved)

    @property
    def key(self) -> tuple[str, str]:
        """The key under which the file's arrival is stored."""
        return self.sha256, self.day

    @property
    def order(self) -> tuple[str, bool, float]:
        return self.day or str(date.fromtimestamp(self.saved)), not self.day, self.saved
