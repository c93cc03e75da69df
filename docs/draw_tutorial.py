"""Run the tutorial's code and save its charts beside it. `make picture` calls this."""

import re
from pathlib import Path
from typing import Any

DOCS = Path(__file__).parent

if __name__ == "__main__":
    text = (DOCS / "tutorial.md").read_text(encoding="utf-8")
    names: dict[str, Any] = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", text, re.S)), names)
    for chart in ("fits", "growth"):
        names[chart].figure.savefig(DOCS / f"tutorial-{chart}.png", dpi=80, bbox_inches="tight")
