"""Forecasts whose draws are written down, so that every figure has a closed form."""

import numpy as np

from srgm_models import FaultData, Forecast
from srgm_models.forecasting.paths import Paths

WEEKS = 400


def futures(ends, counts=(10,) * 10, effort=None, ships=None, **fields):
    """Each future finds one fault a week, until its entry in `ends` are all found."""
    weeks, ends = np.arange(1, WEEKS + 1), np.array(ends)[:, None]
    rates = (weeks <= ends).astype(float)

    def continued(new, lengths):
        """Only the futures that found that many faults remain possible."""
        agree = outlook.new_faults(lengths.sum()) == new.sum()
        left = ends[agree, 0] - int(new.sum()) if agree.any() else [WEEKS]
        return futures(left, [*counts, *new], effort and [*effort, *[1] * len(new)], **fields)

    outlook = Forecast(
        **{"weights": {}, "fallen": 1.0} | fields,
        _continue=continued,
        data=FaultData.from_counts(counts, effort, ships=ships),
        _paths=Paths(weeks.astype(float), np.minimum(weeks, ends), rates, np.ones(WEEKS)),
    )
    return outlook
