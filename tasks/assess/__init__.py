"""From a weekly series to every figure of a report."""

from srgm_report.tasks.assess.activities import Activities
from srgm_report.tasks.assess.assessment import Assessment, assess
from srgm_report.tasks.assess.engineering import KsPlot
from srgm_report.tasks.assess.fits import CheckedFit, check_fits, fit_models
from srgm_report.tasks.assess.headline import Answer, Option, is_wide
from srgm_report.tasks.assess.hindsight import look_back
from srgm_report.tasks.assess.inputs import prepare
from srgm_report.tasks.assess.open_defects import OpenDefects
from srgm_report.tasks.assess.past_forecasts import PastForecast, replay
from srgm_report.tasks.assess.policies import Policies
from srgm_report.tasks.assess.shipped_releases import FEWEST_FOR_USUAL
from srgm_report.tasks.assess.shipping import FollowUp, Shipping
from srgm_report.tasks.assess.timeline import Moment
from srgm_report.tasks.assess.track_record import TrackRecord

__all__ = [
    "FEWEST_FOR_USUAL",
    "Activities",
    "Answer",
    "Assessment",
    "CheckedFit",
    "FollowUp",
    "KsPlot",
    "Moment",
    "OpenDefects",
    "Option",
    "PastForecast",
    "Policies",
    "Shipping",
    "TrackRecord",
    "assess",
    "check_fits",
    "fit_models",
    "is_wide",
    "look_back",
    "prepare",
    "replay",
]
