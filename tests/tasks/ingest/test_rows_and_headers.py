"""Defects that span several rows, and headers that are recognised by their individual words."""

import openpyxl
import pytest

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest import read_export, read_header
from srgm_report.tasks.settings import load_settings
from support.exports import read, write


def records(path):
    found = read_export(path, load_settings(None, {}, "Test")).records
    return [(each.components, each.status) for each in found]


EXPECTED_RECORDS = [(("Cart", "Pay"), "Open"), (("Pay",), "Fixed")]


@pytest.mark.parametrize(
    "content",
    [
        "ID,Created,Status,Component\n1,2026-03-02,Open,Cart\n2,2026-03-03,Fixed,Pay\n"
        "1,2026-03-02,Open,Pay",
        "ID,Created,Status,Component\n1,2026-03-02,Open,Cart\n,,,Pay\n2,2026-03-03,Fixed,Pay",
        "ID,Created,Status,Component\n1,2026-03-02,Open,Cart\n1,2026-03-02,Fixed,Pay\n"
        "2,2026-03-03,Fixed,Pay",
        "<table><tr><th>ID<th>Created<th>Status<th>Component<tr><td rowspan=2>1"
        "<td rowspan=2>2026-03-02<td>Fixed<td>Cart<tr><td>Open<td>Pay"
        "<tr><td>2<td>2026-03-03<td>Fixed<td>Pay</table>",
        "ID,Created,Title,Note,Status,Component\n1,2026-03-02,A,The first of many,Open,Cart\n"
        "1,2026-03-02,A,And another one,Open,Pay\n2,2026-03-03,B,,Fixed,Pay",
        "<table><tr><th>ID<th>Created<th>Status<th>Component<tr><td rowspan=2>1"
        "<td rowspan=2>2026-03-02<td rowspan=2>Open<td>Cart<tr><td>Pay"
        "<tr><td>2<td>2026-03-03<td>Fixed<td>Pay</table>",
        "# Bugs\n\n| ID | Created | Status | Component |\n|-|-|-|-|\n"
        "| 1 | 2026-03-02 | Open | Cart, Pay |\n| 2 | 2026-03-03 | Fixed | Pay |\n\nThe end.",
    ],
)
def test_the_rows_of_one_defect_are_merged_with_all_their_values(tmp_path, content):
    assert records(write(tmp_path / "bugs.csv", content)) == EXPECTED_RECORDS


@pytest.mark.parametrize("first", ["ID", "Title"])
def test_a_merged_id_or_title_joins_rows_but_a_merged_date_does_not(tmp_path, first):
    book = openpyxl.Workbook()
    for row in (
        [first, "Created", "Steps", "Status", "Component"],
        ["B-1", "2026-03-02", "Open the cart", "Open", "Cart"],
        [None, None, "Then pay for it", None, "Pay"],
        ["B-2", None, "Pay twice", "Fixed", "Pay"],
    ):
        book.active.append(row)
    for cells in ("A2:A3", "B2:B4", "D2:D3"):
        book.active.merge_cells(cells)
    book.save(tmp_path / "bugs.xlsx")
    assert records(tmp_path / "bugs.xlsx") == EXPECTED_RECORDS


@pytest.mark.parametrize(
    "header",
    [
        "Discovered", "Funddatum", "Date de constat", "Fecha de descubrimiento", "Data scoperta",
        "Дата выявления", "Datum nálezu", "Észlelés dátuma", "Tanggal ditemukan", "Ngày phát hiện",
        "วันที่พบ", "تاريخ الاكتشاف", "Ημερομηνία εντοπισμού", "תאריך גילוי",
        "Aptikimo data", "発見日",
    ],
)  # fmt: skip
def test_a_discovery_date_is_used_as_the_creation_date(header):
    assert read_header(["ID", "Status", header], {}).positions["created"] == (2,)


@pytest.mark.parametrize(
    ("header", "is_version"),
    [
        ("Found_In_Release", True),
        ("Reported In Release", True),
        ("DetectedVersion", True),
        ("Gefunden in Version", True),
        ("发现版本", True),
        ("Fixed in release", False),
        ("Release created date", False),
        ("Test version", False),
        ("Affected OS Version", False),
    ],
)
def test_an_affected_version_column_takes_precedence_over_a_milestone(header, is_version):
    positions = read_header(["Created", "Milestone", header], {}).positions
    assert positions["version"] == (1 + is_version,)


def test_columns_that_look_like_versions_are_suggested(tmp_path):
    export = "ID,Created,Train,Release\n1,2026-03-02,4.1,A\n2,2026-03-03,4.1,B"
    hint = '"Train" or "Release" gives the version .* --set input.columns.version=Train'
    with pytest.raises(InputError, match=hint):
        read(tmp_path, export, release={"version": "4.1"})
    assert "name that column in input.columns.version" in " ".join(
        read(tmp_path, export, release={"version": "latest"}).warnings
    )


def test_a_defect_that_is_open_on_only_its_earlier_row_counts_as_open(tmp_path):
    export = "ID,Created,Status,Platform\n7,2026-03-02,Open,iOS\n7,2026-03-02,Fixed,iOS"
    assert [defect.state for defect in read(tmp_path, export).defects] == ["open"]
