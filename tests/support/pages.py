"""Render a report and extract the text and links of its PDF."""

import json
from typing import NamedTuple

from pypdf import PdfReader

from srgm_report import Analysis
from srgm_report.tasks.project import Selection
from support.exports import write


class Rendered(NamedTuple):
    pages: list[str]
    figures: dict
    html: str
    links: list[list[str]]  # the links on each page


def pages_in(folder):
    pages = PdfReader(folder / "report.pdf").pages
    return Rendered(
        [" ".join(page.extract_text().split()) for page in pages],
        json.loads((folder / "report.json").read_text()),
        (folder / "report.html").read_text(),
        [[note.get_object()["/A"]["/URI"] for note in page.get("/Annots", ())] for page in pages],
    )


def report_on(folder, content, settings="", name="Checkout", **options):
    export, config = write(folder / "bugs.csv", content), write(folder / "srgm.toml", settings)
    Analysis.of(Selection([export], config=config, name=name, **options)).save(folder / "out")
    return pages_in(folder / "out")
