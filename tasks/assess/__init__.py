"""From a weekly series to every figure of a report."""

from srgm_report.tasks.assess.assessment import Assessment, assess
from srgm_report.tasks.assess.inputs.preparing import prepare
from srgm_report.tasks.assess.inputs.shipped_releases import ShippedRelease, fewest_for_usual
from srgm_report.tasks.assess.inputs.timeline import Moment
from srgm_report.tasks.assess.models.activities import Activities
from srgm_report.tasks.assess.models.engineering import KsPlot
from srgm_report.tasks.assess.models.fits import CheckedFit, check_fits, fit_models
from srgm_report.tasks.assess.models.policies import Policies
from srgm_report.tasks.assess.replays.past_forecasts import PastForecast, replay
from srgm_report.tasks.assess.replays.track_record import TrackRecord
from srgm_report.tasks.assess.sections.components import Component
from srgm_report.tasks.assess.sections.follow_ups import FollowUp
from srgm_report.tasks.assess.sections.headline import Estimates, Option, is_wide
from srgm_report.tasks.assess.sections.monitoring import Steady
from srgm_report.tasks.assess.sections.open_defects import OpenDefects
from srgm_report.tasks.assess.sections.shipping import Shipping

__all__ = [
    "Activities",
    "Assessment",
    "CheckedFit",
    "Component",
    "Estimates",
    "FollowUp",
    "KsPlot",
    "Moment",
    "OpenDefects",
    "Option",
    "PastForecast",
    "Policies",
    "ShippedRelease",
    "Shipping",
    "Steady",
    "TrackRecord",
    "assess",
    "check_fits",
    "fewest_for_usual",
    "fit_models",
    "is_wide",
    "prepare",
    "replay",
]
