"""Linking the defects' ids, wherever a report names them, to the tracker."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self
from urllib.parse import quote

from markupsafe import Markup, escape

from srgm_report.tasks.assess import Assessment
from srgm_report.tasks.ingest import column_of
from srgm_report.tasks.settings import Settings, Source
from srgm_report.tasks.text import shortened

_PATHS = {
    "jira-cloud": "/browse/{id}",
    "jira-server": "/browse/{id}",
    "azure-devops": "/_workitems/edit/{id}",
    "bugzilla": "/show_bug.cgi?id={id}",
    "redmine": "/issues/{id}",
    "github": "/{project}/issues/{id}",
    "gitlab": "/{project}/-/issues/{id}",
}
_WORD = re.compile(r"#?\w+(?:[-#/.]\w+)*")
# A bare number may be a count, so it is taken for an id only within a list of ids.
_BEFORE_AN_ID = re.compile(r"(^|\(|[:,;] |perhaps )$")
_AFTER_AN_ID = re.compile(r"$|[,.;)](?!\d)| and \d+ more| \(\D| “")


@dataclass(frozen=True)
class Links:
    address: str = ""  # It contains {id}, or is empty if nothing is to be linked.
    named: frozenset[str] = frozenset()  # the ids that the report has reason to name
    others: frozenset[str] = frozenset()  # other ids, which cannot be mistaken for counts

    @classmethod
    def of(cls, assessment: Assessment) -> Self:
        address, evidence = address_of(assessment.settings), assessment.series.evidence
        if not (address and evidence.classified and evidence.merged.newest.has_ids):
            return cls()
        every = column_of(evidence.classified.records, "id")
        others = frozenset(id for id in every if any(map(str.isdecimal, id)) and not id.isdecimal())
        return cls(address, frozenset(filter(None, _named(assessment))), others)

    def __call__(self, text: object) -> Markup:
        """Return the text as HTML, with a link on each id that is not inside a quotation."""
        text, parts, done = str(text), [], 0
        ids = {id for id in self.named if id in text} | self.others.intersection(
            _WORD.findall(text)
        )
        any_id = "|".join(map(re.escape, sorted(ids, key=len, reverse=True)))
        pattern = rf"“[^”]*”?|(?<![\w#-])({any_id})(?![\w-])"
        for found in re.finditer(pattern, text) if ids else ():
            if (id := found[1]) and (not id.isdecimal() or _is_listed(found)):
                parts += [escape(text[done : found.start()]), self.one(id)]
                done = found.end()
        return Markup().join([*parts, escape(text[done:])])

    def one(self, id: str, length: int = 60) -> Markup:
        if not (id in self.named or id in self.others):
            return escape(shortened(id, length))
        target = self.address.replace("{id}", quote(id.removeprefix("#"), safe=""))
        return Markup('<a href="{}">{}</a>').format(target, shortened(id, length))


def address_of(settings: Settings) -> str:
    """Return the address of a defect's page. The settings allow only http and https."""
    return settings.report.link or (_of_source(settings.source) if settings.source else "")


def _of_source(source: Source) -> str:
    project, site = source.query.partition("?")[0].strip(), source.url.rstrip("/")
    # These API addresses do not reveal where the tracker's web pages are.
    is_api_only = "/ex/jira/" in site or (source.kind == "gitlab" and project.isdecimal())
    if source.kind not in _PATHS or is_api_only:
        return ""
    if source.kind == "github":
        site = site.removesuffix("/api/v3").replace("://api.", "://", 1)
    return site + _PATHS[source.kind].replace("{project}", quote(project))


def _is_listed(word: re.Match[str]) -> bool:
    before, after = word.string[: word.start()], word.string[word.end() :]
    return bool(
        _BEFORE_AN_ID.search(before) and _AFTER_AN_ID.match(after) and (before or not after)
    )


def _named(assessment: Assessment) -> Iterator[str]:
    record = assessment.track_record
    for criterion in assessment.decision.criteria:
        if not criterion.out_of:  # Otherwise its ids are those of tests.
            yield from criterion.suspects
            yield from (waiver.defect for waiver in criterion.waivers)
    yield from (*assessment.severe_open, *assessment.severe_deferred, *assessment.severe_left_open)
    yield from (id for finding in assessment.findings for id in finding.ids)
    yield from record.severe_departed
