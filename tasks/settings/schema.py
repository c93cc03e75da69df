"""The keys of srgm.toml. docs/settings.md describes them."""

import codecs
import re
from datetime import date, datetime
from email.utils import getaddresses
from pathlib import Path
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    ValidationInfo,
    model_validator,
)

from srgm_report.tasks.settings.cron import next_time
from srgm_report.tasks.text import folded, one_line

LATEST, USUAL, TRACKER = "latest", "usual", "tracker"
# This is the default goal when no other reliability goal is set. Defect counts alone seldom support
# a stricter one.
DEFAULT_FOUND, DEFAULT_CONFIDENCE = 0.9, 0.8
_DEFAULT_MAX_ESCAPES = "2x"  # the default goal when ship dates are given

# These keys of [release] are ignored with continuous deployment.
_RELEASE_ONLY_KEYS = {"version", "earlier", "starts", "shipped"}
_RELIABILITY_GOALS = {"found", "max_left", "max_per_week", "reliability", "mtbf", "max_escapes"}

Role = Literal[
    "id", "created", "updated", "resolved", "type", "status", "resolution", "severity",
    "priority", "component", "version", "labels", "pull_request", "stable_id", "status_category",
    "week", "week_ending", "day", "time", "interval", "defects", "cumulative", "effort",
    "cumulative_effort", "failure_time", "failure_gap", "failure_flag", "covariate",
]  # fmt: skip
Meaning = Literal[
    "bug", "other", "open", "reopened", "fixed", "unfixed", "deferred",
    "duplicate", "invalid", "unreproducible",
    "blocker", "critical", "major", "normal", "minor", "trivial",
]  # fmt: skip
SEVERITY_LEVELS: tuple[Meaning, ...] = (
    "blocker",
    "critical",
    "major",
    "normal",
    "minor",
    "trivial",
)
SourceKind = Literal[
    "jira-cloud", "jira-server", "github", "gitlab", "azure-devops", "bugzilla", "redmine", "sql"
]
DateOrder = Literal["day-first", "month-first", "year-first"]
Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]


def _zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError('this is not a time zone. Use a name such as "Europe/Berlin"') from None
    return name


def _cron(expression: str) -> str:
    try:
        next_time(expression, datetime(2026, 1, 1))
    except ValueError:
        raise ValueError(
            'this is not a cron schedule that Prefect accepts. For example, "0 7 * * MON" means '
            "every Monday at 07:00"
        ) from None
    if len(expression.split()) != 5:
        raise ValueError('a cron schedule must have five fields, as in "0 7 * * MON"')
    return expression


def _encoding(name: str) -> str:
    try:
        b"".decode(codecs.lookup(name).name), "a".encode(name)
    except LookupError:
        raise ValueError('this is not a known text encoding. Use a name such as "cp1252"') from None
    return name


def _address(text: str) -> str:
    address = " ".join(address for _, address in getaddresses([text]))
    if text != one_line(text) or not (
        address.isascii() and re.fullmatch(r"[^@\s]+@[^@\s]+", address)
    ):
        raise ValueError(
            'this is not a mail address. Write one address per entry, such as "qa@example.com"'
        )
    return text


def _web_address(text: str) -> str:
    if not re.fullmatch(r"https?://[^\s/]+\S*", text):
        raise ValueError(
            'this is not a web address. Use one such as "https://monitor.example.com/ping/1234"'
        )
    return text


def _link(text: str) -> str:
    if not re.fullmatch(r"https?://[^\s/?#@{}\\]+[/?#]\S*\{id\}\S*", text):
        raise ValueError(
            "this is not a web address with {id} in place of the defect id. Use one such as "
            '"https://jira.example.com/browse/{id}"'
        )
    return text


def _secret_name(text: str) -> str:
    if not re.fullmatch(r"[\w-]+", text):
        raise ValueError(
            "give the name of the environment variable or Prefect block, not the address that it "
            "holds"
        )
    return text


def _model(name: str) -> str:
    # The import is deferred so that `srgm check` does not load scipy.
    from srgm_models.catalogue import family_of

    family_of(name)
    if name.startswith("covariate-"):
        raise ValueError(
            "covariate models cannot be listed here. They are fitted automatically when "
            "input.covariates is set"
        )
    return name


def _forecastable(name: str) -> str:
    from srgm_models.catalogue import fixed_family

    fixed_family(name)
    return name


def _existing(path: Path, info: ValidationInfo) -> Path:
    path = (info.context or Path()) / path.expanduser()
    if not path.exists():
        raise ValueError(f"{path} does not exist")
    return path


def _as_list(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


def _version_text(version: object) -> object:
    if isinstance(version, float):
        raise ValueError("put the version in quotes, because 4.10 would otherwise be read as 4.1")
    return str(version) if isinstance(version, int) else version


def _rejoin_dotted_keys(table: object) -> object:
    """Rejoin version keys that TOML split: it reads an unquoted key 4.1 as table 4 with key 1."""
    while isinstance(table, dict) and any(isinstance(inner, dict) for inner in table.values()):
        table = {
            name + suffix: value
            for name, inner in table.items()
            for suffix, value in (
                [(f".{key}", each) for key, each in inner.items()]
                if isinstance(inner, dict)
                else [("", inner)]
            )
        }
    return table


def _kind_of_ship_dates(value: object) -> str:
    return "a[table]" if isinstance(value, dict) else "a[word]" if value == TRACKER else "a[file]"


def _limit_on_escapes(value: object) -> object:
    if isinstance(value, str) and _multiple(value):
        return value.lower().replace(" ", "").replace("×", "x")
    if value not in (USUAL, None) and not (type(value) is int and 0 <= value <= 1e15):
        raise ValueError(
            f'the value should be a multiple such as "2x", the word "{USUAL}", or a whole number'
        )
    return value


def _multiple(text: str) -> float | None:
    match = re.fullmatch(r"(\d{1,3}(?:\.\d+)?) ?[xX×]", text)
    return float(match[1]) if match else None


Share = Annotated[float, Field(gt=0, lt=1, strict=True)]
Count = Annotated[int, Field(ge=0, le=1e15, strict=True)]
Amount = Annotated[float, Field(ge=0, le=1e15, strict=True)]
Positive = Annotated[float, Field(gt=0, le=1e15, strict=True)]
Text = Annotated[str, AfterValidator(one_line), Field(min_length=1, max_length=300)]
Texts = Annotated[tuple[Text, ...], BeforeValidator(_as_list)]
Zone = Annotated[str, AfterValidator(_zone)]
Address = Annotated[str, AfterValidator(_address)]
Addresses = Annotated[tuple[Address, ...], BeforeValidator(_as_list)]
SecretName = Annotated[str, AfterValidator(_secret_name)]
ModelName = Annotated[str, AfterValidator(_model)]
ExistingPath = Annotated[Path, AfterValidator(_existing)]
Day = Annotated[date, Field(ge=date(1971, 1, 1), le=date(2100, 1, 1))]
WeekOrDay = Annotated[int, Field(strict=True, ge=1, le=10_000)] | Day
# The tags are in brackets so that they are left out of an error's key.
ShipDates = Annotated[
    Annotated[ExistingPath, Tag("a[file]")]
    | Annotated[dict[Text, Day], BeforeValidator(_rejoin_dotted_keys), Tag("a[table]")]
    | Annotated[Literal["tracker"], Tag("a[word]")],
    Discriminator(_kind_of_ship_dates),
]


class Section(BaseModel):
    # Validators are built on first use, because most commands need only the one for Settings.
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class Only(Section):
    versions: Texts = ()
    components: Texts = ()
    severities: Texts = ()
    labels: Texts = ()


class Input(Section):
    week_starts: Weekday = "monday"
    start: Day | None = None
    snapshot: bool = False
    whole: bool = False
    effort: ExistingPath | None = None
    # With None, covariates are read only from files in the C-SFRAT and pysrat layouts.
    covariates: Texts | None = None
    date_order: DateOrder | None = None
    timezone: Zone | None = None
    encoding: Annotated[str, AfterValidator(_encoding)] | None = None
    sheet: str | None = None
    units_per_week: Positive | None = None
    columns: dict[Role, str] = {}
    values: dict[str, Meaning] = {}
    only: Only = Only()


class Release(Section):
    version: Annotated[Text, BeforeValidator(_version_text)] | None = None
    earlier: Annotated[tuple[ExistingPath, ...], BeforeValidator(_as_list)] = ()
    digits: Annotated[int, Field(ge=1, le=4, strict=True)] = 2
    groups: dict[Text, Texts] = {}
    starts: dict[Text, Day] = {}
    shipped: ShipDates | None = None
    escape_weeks: Annotated[int, Field(ge=1, le=52, strict=True)] | None = None
    continuous: Annotated[bool, Field(strict=True)] = False


class Source(Section):
    kind: SourceKind
    url: str = Field(repr=False)  # A database URL may contain a password.
    query: str = ""
    user: Text | None = None
    token_variable: Text | None = None
    token_block: Text | None = None
    ca_file: ExistingPath | None = None
    proxy: str | None = Field(default=None, repr=False)
    minutes: Annotated[float, Field(gt=0, le=600)] = 30

    # This is not a field validator, because a field's error would repeat the URL and any password.
    @model_validator(mode="after")
    def _check_required(self) -> Self:
        if self.kind != "sql" and not re.fullmatch(r"https?://[^\s@?#/]+(/[^\s?#]*)?", self.url):
            raise ValueError(
                'url must be an address such as "https://tracker.example.com", without a password'
            )
        if self.kind != "azure-devops" and not self.query.strip():
            raise ValueError("query is missing. Set it to select the project to pull")
        if self.kind == "jira-cloud" and not self.user:
            raise ValueError(
                "user is missing. For Jira Cloud, set it to the mail address of the token's owner"
            )
        return self


class Goal(Section):
    found: Share | None = None
    max_left: Amount | None = None
    max_per_week: Positive | None = None
    reliability: Share | None = None
    mission: Positive | None = None
    mtbf: Positive | None = None
    max_open: Count | None = None
    max_escapes: Annotated[int | str | None, BeforeValidator(_limit_on_escapes)] = None
    confidence: Annotated[float, Field(ge=0.5, le=0.99, strict=True)] = 0.9
    severities: Texts = ()

    @model_validator(mode="before")
    @classmethod
    def _default(cls, given: object) -> object:
        if isinstance(given, dict) and not _RELIABILITY_GOALS & given.keys():
            return {"found": DEFAULT_FOUND, "confidence": DEFAULT_CONFIDENCE} | given
        return given

    @model_validator(mode="after")
    def _check_mission(self) -> Self:
        if self.reliability is not None and self.mission is None:
            raise ValueError(
                "reliability needs a mission. Set goal.mission to the length of time that must "
                "pass without a failure"
            )
        return self

    @property
    def escape_multiple(self) -> float | None:
        """Return the limit as a multiple of previous releases' escaped defects, if it is one."""
        return _multiple(self.max_escapes) if isinstance(self.max_escapes, str) else None

    @property
    def has_own_confidence(self) -> bool:
        """Return False only if the sole goal is a multiple and no confidence was set."""
        others = (self.found, self.max_left, self.max_per_week, self.reliability, self.mtbf)
        is_alone = self.escape_multiple and all(part is None for part in (*others, self.max_open))
        return not is_alone or "confidence" in self.model_fields_set


class Criteria(Section):
    # With None, no defect of the highest severity level in the export may be open.
    open: dict[Text, Count] | None = None
    testing: Annotated[float, Field(gt=0, le=10, strict=True)] | None = None
    tests_passed: Annotated[float, Field(gt=0, le=1, strict=True)] | None = None
    tests_run: Annotated[float, Field(gt=0, le=1, strict=True)] | None = None

    @model_validator(mode="after")
    def _check_unique_severities(self) -> Self:
        if len(set(map(folded, self.open or ()))) < len(self.open or ()):
            raise ValueError("open lists the same severity twice. Remove one of the entries")
        return self


class Tests(Section):
    planned: Annotated[int, Field(ge=1, le=10**9, strict=True)] | None = None
    effort: Literal["runs", "hours"] | None = None
    fresh_days: Annotated[int, Field(ge=1, le=365, strict=True)] = 14


class Pause(Section):
    first: Day = Field(alias="from")
    last: Day = Field(alias="to")

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.last < self.first:
            raise ValueError("the pause ends before it starts")
        return self


class Plan(Section):
    release: WeekOrDay | None = None
    # Delays are measured from this planned release. The default is the project's first plan.
    baseline: WeekOrDay | None = None
    effort: Annotated[tuple[Amount, ...], BeforeValidator(_as_list)] = ()
    pauses: tuple[Pause, ...] = ()

    @model_validator(mode="after")
    def _check_last_effort(self) -> Self:
        if self.effort and not self.effort[-1]:
            raise ValueError(
                "the last value of effort must be above zero, because it is used for all later "
                "weeks"
            )
        return self


class Costs(Section):
    fix_in_test: Amount
    fix_in_field: Amount
    test_week: Positive
    late_fixed: Amount = 0
    late_rate: Amount = 0
    late_power: Annotated[float, Field(ge=1, le=4)] = 1
    currency: Text | None = None


class Allocation(Section):
    cost: dict[Text, Positive] = {}
    least: dict[Text, Amount] = {}
    most: dict[Text, Amount] = {}
    budget: Positive | None = None
    faults: Positive = 5


class Assured(Section):
    reliability: Share
    mission: Positive


class Models(Section):
    method: Literal["ml", "ls"] = "ml"
    pin: Annotated[str, AfterValidator(_forecastable)] | None = None
    extra: Annotated[tuple[ModelName, ...], BeforeValidator(_as_list)] = ()
    perfect_fix: Annotated[float, Field(gt=0, le=1)] | Literal["measured"] = 0.9
    change_point: Annotated[int, Field(ge=1)] | None = None


class Report(Section):
    paper: Literal["A4", "Letter"] = "A4"
    logo: ExistingPath | None = None
    templates: ExistingPath | None = None
    link: Annotated[str, AfterValidator(_link)] | None = None
    titles: bool = False


class Schedule(Section):
    cron: Annotated[str, AfterValidator(_cron)] = "0 7 * * MON"
    timezone: Zone | None = None
    heartbeat: Annotated[str, AfterValidator(_web_address)] | None = Field(default=None, repr=False)


class Chat(Section):
    board_variable: SecretName | None = None
    board_block: SecretName | None = None
    owner_variable: SecretName | None = None
    owner_block: SecretName | None = None


class OAuth(Section):
    provider: Literal["microsoft", "google"]
    client_id: Text
    tenant: Annotated[str, Field(pattern=r"^[\w.-]+$")] | None = None
    token_url: Text | None = None
    refresh_token_block: Text | None = None

    @model_validator(mode="after")
    def _check_required(self) -> Self:
        if self.provider == "microsoft" and not (self.tenant or self.token_url):
            raise ValueError('tenant is missing. It is required when the provider is "microsoft"')
        return self


class Email(Section):
    to: Addresses = ()
    sender: Address | None = Field(default=None, alias="from")
    owner: Addresses = ()
    send_on: Literal["schedule", "export", "both"] = "both"
    host: Text | None = None
    port: Annotated[int, Field(ge=1, le=65535)] | None = None
    security: Literal["starttls", "tls", "none"] = "starttls"
    ca_file: ExistingPath | None = None
    username: Text | None = None
    password_block: Text | None = None
    oauth: OAuth | None = None

    @model_validator(mode="after")
    def _check_required(self) -> Self:
        if self.host and not (self.to and self.sender):
            raise ValueError("when `host` is set, both `to` and `from` must be set")
        return self


class Settings(Section):
    name: Text
    timezone: Zone = "UTC"
    input: Input = Input()
    release: Release = Release()
    source: Source | None = None
    goal: Goal = Goal()
    criteria: Criteria = Criteria()
    tests: Tests = Tests()
    plan: Plan = Plan()
    costs: Costs | None = None
    assured: Assured | None = None
    allocation: Allocation = Allocation()
    models: Models = Models()
    report: Report = Report()
    schedule: Schedule = Schedule()
    email: Email = Email()
    chat: Chat = Chat()

    @model_validator(mode="before")
    @classmethod
    def _apply_release_defaults(cls, given: object) -> object:
        """Apply the default goal for a project with ship dates or with continuous deployment.

        With continuous deployment, the settings that concern releases are also discarded.
        """
        if not (isinstance(given, dict) and isinstance(release := given.get("release"), dict)):
            return given
        goal, plan = given.get("goal", {}), given.get("plan", {})
        default: dict[str, object] = (
            {"max_escapes": _DEFAULT_MAX_ESCAPES} if release.get("shipped") else {}
        )
        if release.get("continuous") is True and isinstance(plan, dict):
            kept = {
                name: value for name, value in release.items() if name not in _RELEASE_ONLY_KEYS
            }
            given = given | {"release": kept, "plan": plan | {"release": None, "baseline": None}}
            default = {"found": None}
        is_unset = isinstance(goal, dict) and not _RELIABILITY_GOALS & set(goal)
        return given | {"goal": goal | default} if default and is_unset else given

    @model_validator(mode="after")
    def _check_late_penalty(self) -> Self:
        has_plan = self.plan.release or self.release.shipped
        if self.costs and (self.costs.late_fixed or self.costs.late_rate) and not has_plan:
            raise ValueError("a late penalty in [costs] needs plan.release")
        return self

    @model_validator(mode="after")
    def _check_tracker_ship_dates(self) -> Self:
        kind = self.source and self.source.kind
        if self.release.shipped == TRACKER and kind in ("azure-devops", "bugzilla", "sql"):
            raise ValueError(
                f"{kind} does not provide ship dates, so release.shipped needs a table of "
                "versions and ship dates"
            )
        return self

    @model_validator(mode="after")
    def _check_single_effort_source(self) -> Self:
        if self.tests.effort and self.input.effort:
            raise ValueError(
                "tests.effort and input.effort both set the testing effort. Remove one of them"
            )
        return self

    @property
    def schedule_zone(self) -> ZoneInfo:
        return ZoneInfo(self.schedule.timezone or self.timezone)

    def analysis(self) -> dict[str, object]:
        """Return the goal, and the other non-default settings that affect a report's figures."""
        shown = self.model_dump(
            mode="json",
            by_alias=True,
            exclude_defaults=True,
            exclude={
                "email": True,
                "chat": True,
                "schedule": True,
                "source": True,
                "report": True,
                "input": {"effort"},
                "release": {"earlier", "shipped"},
            },
        )
        unset = set() if self.goal.has_own_confidence else {"confidence"}
        goal = self.goal.model_dump(mode="json", exclude=unset).items()
        return shown | {"goal": {name: value for name, value in goal if value not in (None, [])}}
