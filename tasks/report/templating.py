"""Filling in the Jinja templates, with a project's overrides first."""

import base64
from importlib import resources
from pathlib import Path

import jinja2

from srgm_report.tasks.criteria import wording
from srgm_report.tasks.errors import InputError
from srgm_report.tasks.report.wording import fits, previous_releases, rates
from srgm_report.tasks.report.wording import formatting as fmt
from srgm_report.tasks.text import plural, shortened

_FILTERS = (
    fmt.amount,
    fmt.in_full,
    fmt.day,
    fmt.when,
    fmt.roughly,
    fmt.duration,
    fmt.estimate,
    fmt.span,
    fmt.with_span,
    fmt.chance,
    fmt.percent,
    fmt.statistic,
    fmt.parameter,
    fmt.dotted,
    rates.mtbf_figure,
    rates.mtbf_unit,
    wording.share,
    fits.curve_weights,
    fits.single_estimates,
    previous_releases.caption,
    plural,
    shortened,
)
_IMAGE_MARKS = {b"\x89PNG": "image/png", b"\xff\xd8": "image/jpeg"}
_LARGEST_LOGO = 500_000


def _environment(overrides: Path | None) -> jinja2.Environment:
    folder = resources.files("srgm_report.templates")
    # A section is found by its file name alone, so that an override needs no subfolder.
    built_in = jinja2.FileSystemLoader([str(folder), str(folder / "sections")])
    own = [jinja2.FileSystemLoader(overrides)] if overrides else []
    environment = jinja2.Environment(
        # An override can extend the template that it replaces, as "default/<name>".
        loader=jinja2.ChoiceLoader([*own, built_in, jinja2.PrefixLoader({"default": built_in})]),
        autoescape=jinja2.select_autoescape(["html"]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {function.__name__: function for function in _FILTERS}
    return environment


# Compiling the templates takes longer than filling them. A project's own may change at any time.
_BUILT_IN = _environment(None)


def fill(template: str, overrides: Path | None = None, **values: object) -> str:
    environment = _environment(overrides) if overrides else _BUILT_IN
    try:
        return environment.get_template(template).render(**values)
    except (jinja2.TemplateError, RecursionError, UnicodeDecodeError) as error:
        if overrides is None:
            raise
        where = (
            f", {error.name} line {error.lineno}"
            if isinstance(error, jinja2.TemplateSyntaxError)
            else ""
        )
        raise InputError(f"a template in {overrides} is broken{where}: {error}.") from error


def data_uri(content: bytes, media_type: str = "image/svg+xml") -> str:
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


def logo_uri(path: Path) -> str:
    if not path.is_file() or path.stat().st_size > _LARGEST_LOGO:
        raise InputError(
            f"report.logo: {path} must be a file of at most {_LARGEST_LOGO // 1000} kB."
        )
    content = path.read_bytes()
    for mark, media_type in _IMAGE_MARKS.items():
        if content.startswith(mark):
            return data_uri(content, media_type)
    if b"<svg" not in content:
        raise InputError(f"report.logo: {path} is not a PNG, JPEG or SVG image.")
    return data_uri(content)
