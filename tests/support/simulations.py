"""Forecasts with deterministic simulations, so that every figure has a closed form."""

import numpy as np

from srgm_models import FaultData, Forecast
from srgm_models.forecasting.escapes.forecast import EscapeForecast
from srgm_models.forecasting.paths import Paths

WEEKS = 400


def simulations(ends, counts=(10,) * 10, effort=None, ships=None, knows_escapes=False, **fields):
    """Return a forecast in which simulation i finds one fault a week until it has `ends[i]`."""
    weeks, ends = np.arange(1, WEEKS + 1), np.array(ends)[:, None]
    rates = (weeks <= ends).astype(float)

    def continued(new, lengths):
        """Keep only the simulations that found that many faults."""
        agree = outlook.new_faults(lengths.sum()) == new.sum()
        left = ends[agree, 0] - int(new.sum()) if agree.any() else [WEEKS]
        longer = effort and [*effort, *[1] * len(new)]
        return simulations(left, [*counts, *new], longer, knows_escapes=knows_escapes, **fields)

    data = FaultData.from_counts(counts, effort, ships=ships)
    paths = Paths(weeks.astype(float), np.minimum(weeks, ends), rates, np.ones(WEEKS))
    outlook = Forecast(
        **{"weights": {}, "fallen": 1.0} | fields,
        data=data,
        _paths=paths,
        _escapes=EscapeForecast(data, paths, is_informed=knows_escapes),
        _continue=continued,
    )
    return outlook
