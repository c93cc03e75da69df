"""The forecast of the defects that users will report after the release ships."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from srgm_models.data import Array, FaultData
from srgm_models.forecasting.escapes.groups import Group, allocate_to_groups, escaped_so_far
from srgm_models.forecasting.escapes.ship_records import ShipRecord, lead_of
from srgm_models.forecasting.escapes.shipping import AlignedEscapes
from srgm_models.forecasting.paths import Paths, Samples


@dataclass(frozen=True, eq=False)
class EscapeForecast:
    """Simulations of the escaped defects, in the same order as those of testing in `paths`."""

    data: FaultData
    paths: Paths
    is_informed: bool = False  # whether previous releases show what users report
    aligned: AlignedEscapes | None = None  # the forecast from releases aligned by ship date
    trickle: float | None = None  # the usual count, if users reported very few defects
    group_shares: Mapping[Group, float] | None = None
    usual_mix: tuple[float, float] | None = None  # escaped defects inside and outside a subset

    @cached_property
    def lead(self) -> float | None:
        return lead_of(self.data)

    @property
    def has_shipped(self) -> bool:
        return self.lead is not None and self.lead < 0

    def if_shipped_after(self, periods: float) -> Samples:
        if self.has_shipped:
            return self.final() if self.is_informed else self._so_far + self.paths.remaining
        found = self.paths.new_faults(periods)
        if not self.is_informed:
            residual = self.paths.remaining - found
            least = np.minimum(residual, self.trickle or np.inf) / np.maximum(residual, 1)
            return np.asarray(
                np.rint(residual * least ** np.linspace(0, 1, len(residual))), np.int64
            )
        if self.aligned is None or self.lead is None:
            return self.paths.new_faults(periods + self.data.escape_periods) - found
        if periods < (first_plan := self.aligned.lead):
            return self.aligned.on_plan + self.paths.new_faults(first_plan) - found
        return self.aligned.after_delay(periods - first_plan)

    def final(self) -> Samples:
        if self.lead is None or self.lead > 0:
            raise ValueError(
                "final_escapes() needs a release that has shipped; use escapes() before shipping"
            )
        if self.is_informed and not self.has_shipped:
            return self.if_shipped_after(0)
        rest_of_window = max(round(self.data.escape_periods + self.lead, 9), 0)
        return self._so_far + self.paths.new_faults(rest_of_window)

    def by_group(self, periods: float) -> dict[Group, Samples]:
        if self.group_shares is None:
            raise ValueError(
                "escapes_by_group() needs groups; pass groups= to FaultData.from_counts()"
            )
        so_far = escaped_so_far(self.data) if self.has_shipped else {}
        escapes = self.final() if self.has_shipped else self.if_shipped_after(periods)
        to_come = np.maximum(escapes - sum(so_far.values()), 0)
        shared = allocate_to_groups(to_come, self.group_shares)
        return {name: counts + so_far.get(name, 0) for name, counts in shared.items()}

    def reported_within(self, periods: float) -> Samples:
        if self.aligned is None or self.lead is None or periods <= self.lead:
            return self.paths.new_faults(periods)
        by_users = self.aligned.within(self.if_shipped_after(self.lead), periods - self.lead)
        return self.paths.new_faults(self.lead) + by_users

    def subset(
        self,
        data: FaultData,
        paths: Paths,
        share_in_testing: Array,
        usual_mix: tuple[float, float] | None,
        rng: np.random.Generator,
    ) -> Self:
        """Return the forecast for a subset of the escaped defects.

        The subset's share is taken from `usual_mix` if that is given, and otherwise from testing.
        """
        aligned, share = self.aligned, share_in_testing
        if aligned:
            if usual_mix:
                share = rng.beta(usual_mix[0] + 0.5, usual_mix[1] + 0.5, size=share.shape)
            aligned = replace(aligned, on_plan=rng.binomial(aligned.on_plan, share[:, 0]))
        return replace(self, data=data, paths=paths, aligned=aligned, usual_mix=usual_mix)

    @property
    def _so_far(self) -> int:
        return round(ShipRecord.of(self.data).escapes)
