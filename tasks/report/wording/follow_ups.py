"""Sentences on releases that have shipped, and whose escaped defects are being followed."""

from srgm_report.tasks.assess import Assessment, FollowUp
from srgm_report.tasks.criteria import wording
from srgm_report.tasks.report.wording import formatting as fmt
from srgm_report.tasks.report.wording.escapes import noun
from srgm_report.tasks.text import joined, plural, shortened, some

_MOST_COMPONENTS = 3


def outcome(follow_up: FollowUp) -> str:
    """Return the words that follow the release's name, or none if there is nothing to remark."""
    if follow_up.outcome == "at-risk":
        has_passed = follow_up.release.so_far > (follow_up.limit or 0)
        return f"{'has exceeded' if has_passed else 'is likely to exceed'} its escaped-defect limit"
    ended = f"has now been out for {_window(follow_up)}"
    said = {"met": "met its goal", "missed": "missed its goal", "ended": ended}
    return said.get(follow_up.outcome, "")


def news(assessment: Assessment) -> list[FollowUp]:
    return [each for each in _all(assessment) if each.is_news]


def headline(follow_up: FollowUp) -> str:
    name = _name(follow_up)
    return f"{name[0].upper()}{name[1:]} {outcome(follow_up)}"


def in_full(assessment: Assessment, follow_up: FollowUp) -> str:
    """Say how a shipped release is doing or, once its escape window has ended, review it."""
    if not follow_up.release.has_reports:
        return "This tracker has no reports from users, so escaped defects cannot be counted."
    release, limit, final = follow_up.release, follow_up.limit, follow_up.final
    weeks, count = int(release.followed), plural(release.so_far, noun(follow_up.severities))
    since_shipping = f"Since {_name(follow_up)} shipped,"
    text = f"{headline(follow_up)}: users " if outcome(follow_up) else f"{since_shipping} users "
    text += f"{'' if follow_up.is_over else 'have '}reported {count} "
    elapsed = fmt.duration(release.followed if weeks < 2 else weeks)
    text += f"in {elapsed}" if release.followed else "so far"
    if final and not follow_up.is_over:
        text += f", and the forecast for {_window(follow_up)} is {fmt.about(final)}"
    text += "." if limit is None else f", against a limit of {limit:,.0f}."
    if since := follow_up.unseen_since:
        text += f" The exports since {fmt.day(since)} leave this release out, so there may be more."
    return " ".join([text, *_review(assessment, follow_up)]) if follow_up.is_over else text


def of_all_followed(assessment: Assessment) -> str:
    """Describe the previous releases that are followed. Sprints that went well share a sentence."""
    followed = assessment.shipping.followed[::-1] if assessment.shipping else ()
    is_frequent = assessment.series.cadence.is_frequent
    fine = [each for each in followed if is_frequent and each.outcome in ("met", "on-course")]
    sentences = [in_full(assessment, each) for each in followed if each not in fine]
    if fine:
        counts = some(
            f"{shortened(each.release.version, 30)} has had {each.release.so_far:,}"
            for each in fine
        )
        sentences.append(f"Recent releases are within their limits on escaped defects ({counts}).")
    return " ".join(sentences)


def of_the_last(assessment: Assessment) -> str:
    """Describe the release before this one, unless page one already gives that as news."""
    followed = assessment.shipping.followed if assessment.shipping else ()
    if assessment.series.cadence.is_frequent:
        return ""
    return in_full(assessment, followed[-1]) if followed and not followed[-1].is_news else ""


def _review(assessment: Assessment, follow_up: FollowUp) -> list[str]:
    sentences = []
    if forecast := follow_up.forecast:
        held = "within" if forecast.holds(follow_up.release.so_far) else "outside"
        judged = "" if follow_up.unseen_since else f", and the result was {held} that range"
        sentences.append(f"The forecast was {fmt.about(forecast)}{judged}.")
    is_said = assessment.shipping and follow_up is assessment.shipping.own
    if not is_said or follow_up.shipment.as_of:
        sentences.append(wording.in_review(follow_up.shipment))
    if most := follow_up.by_component[:_MOST_COMPONENTS]:
        where = joined([f"{count:,} in {shortened(name, 24)}" for name, count in most])
        sentences.append(f"By component, users reported {where}.")
    return sentences


def _window(follow_up: FollowUp) -> str:
    return plural(follow_up.release.record.window, "week")


def _name(follow_up: FollowUp) -> str:
    version = follow_up.release.version
    return f"release {shortened(version, 30)}" if version else "the release"


def _all(assessment: Assessment) -> tuple[FollowUp, ...]:
    return assessment.shipping.follow_ups if assessment.shipping else ()
