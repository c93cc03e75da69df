"""Forecasts whose draws are written down, so that every figure has a closed form."""

import numpy as np

from srgm_models import FaultData, Forecast

WEEKS = 400


def futures(ends, counts=(10,) * 10, effort=None, **fields):
    """Each future finds one fault a week, until its entry in `ends` are all found."""
    weeks, ends = np.arange(1, WEEKS + 1), np.array(ends)[:, None]
    return Forecast(
        **{"weights": {}, "fallen": 1.0} | fields,
        data=FaultData.from_counts(counts, effort),
        _ends=weeks.astype(float),
        _totals=np.minimum(weeks, ends),
        _rates=(weeks <= ends).astype(float),
        _work=np.ones(WEEKS),
    )
