"""The weekly series and the model table as CSV."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def weekly_table(figures: Mapping[str, Any]) -> pd.DataFrame:
    frame = pd.DataFrame(figures["periods"])[["week", "start", "length", "defects", "effort"]]
    return frame.assign(cumulative=frame["defects"].cumsum())


def model_table(figures: Mapping[str, Any]) -> pd.DataFrame:
    rows = [
        {name: value for name, value in model.items() if name not in ("ks", "intervals")}
        | {
            "params": "; ".join(f"{name}={value:.10g}" for name, value in model["params"].items()),
            "given": "; ".join(model["given"]),
            **{f"ks_{name}": value for name, value in (model["ks"] or {}).items()},
        }
        for model in figures["models"]
    ]
    return pd.DataFrame(rows)


def as_csv(frame: pd.DataFrame) -> bytes:
    return (
        frame.map(_as_text).to_csv(index=False, float_format="%.10g", lineterminator="\n").encode()
    )


def _as_text(cell: Any) -> Any:
    """Escape text that starts like a formula, which a spreadsheet would otherwise run."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell
