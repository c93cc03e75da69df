"""The sample exports, and the same data saved in other ways."""

import io
import json
import zipfile
from datetime import date

import openpyxl
import pytest
import xlwt

from srgm_report.tasks.errors import InputError
from support.exports import FALLING, HEADER, SAMPLES, as_csv, read, rows, weekly

EXPECTED = json.loads((SAMPLES / "expected.json").read_text())
AS_OF = date.fromisoformat(EXPECTED["as_of"])
CLEAN = as_csv(rows(FALLING))


def sample(tmp_path, name):
    # The file gets a neutral name, so that its format must be detected from its content.
    return read(tmp_path, (SAMPLES / name).read_bytes(), "export", AS_OF)


@pytest.mark.parametrize("name", [n for n, want in EXPECTED["files"].items() if "weekly" in want])
def test_a_sample_gives_its_weekly_counts(tmp_path, name):
    series, want = sample(tmp_path, name), EXPECTED["files"][name]
    assert weekly(series) == want["weekly"]
    assert series.contents.records == series.counted + sum(series.contents.excluded.values())
    assert not series.contents.unrecognised
    assert want.get("warning", "") in " ".join(series.warnings)


@pytest.mark.parametrize("name", [n for n, want in EXPECTED["files"].items() if "refusal" in want])
def test_a_bad_sample_is_refused_with_its_cause(tmp_path, name):
    with pytest.raises(InputError, match=f"(?i){EXPECTED['files'][name]['refusal']}"):
        sample(tmp_path, name)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.upper(),
        CLEAN.replace("\r\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ", "),
        CLEAN.replace("\r\n", ",\r\n"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Weekly export\nCreated,2026-03-30\n\n" + CLEAN,
        CLEAN + "\n,,,\nTotal,178\n",
        CLEAN + "Total,,,,,,178\n",
        CLEAN + CLEAN,
        f"```csv\n{CLEAN}```\n",
        as_csv(rows(FALLING)[:90])
        + as_csv([[*r[::-1], "x"] for r in rows(FALLING)[80:]], [*HEADER[::-1], "Labels"]),
        as_csv(
            [[*row, "log\n" * 50_000 if row[0] == "APP-5" else ""] for row in rows(FALLING)],
            [*HEADER, "Text"],
        ),
    ],
    ids=lambda _: "",
)
def test_another_way_of_saving_gives_the_same_counts(tmp_path, content):
    assert weekly(read(tmp_path, content)) == FALLING


def test_an_opendocument_sheet_is_read(tmp_path):
    def cells(*texts):
        cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
        return f"<table:table-row>{''.join(map(cell.format, texts))}</table:table-row>"

    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"'
        for n in ("office", "table", "text")
    )
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            '<table:table table:name="Log">'
            f"{cells('Week', 'Defects')}{cells(1, 7)}{cells(2, 4)}"
            "</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    assert weekly(read(tmp_path, file.getvalue())) == [7, 4]


def test_an_old_excel_file_with_a_merged_date_is_read(tmp_path):
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Log")
    sheet.write_merge(0, 0, 4, 5, "Defect log")
    for row, text in enumerate(["Defect ID", "D1", "D2", "D3"], 2):
        sheet.write(row, 4, text)
    sheet.write(2, 5, "Date Found")
    as_date = xlwt.easyxf(num_format_str="DD/MM/YYYY")
    sheet.write_merge(3, 4, 5, 5, date(2026, 1, 6), as_date)
    sheet.write(5, 5, date(2026, 1, 12), as_date)
    book.save(file)
    assert weekly(read(tmp_path, file.getvalue())) == [2, 1]


def test_two_sheets_of_data_require_the_sheet_setting(tmp_path):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes on this log"])
    for name, count in (("4.1", 3), ("4.2", 8)):
        sheet = book.create_sheet(name)
        sheet.append(["Week", "Defects"])
        sheet.append([1, count])
    book.save(file)
    with pytest.raises(InputError, match=r"input\.sheet"):
        read(tmp_path, file.getvalue())
    assert weekly(read(tmp_path, file.getvalue(), input={"sheet": "4.2"})) == [8]


@pytest.mark.parametrize(
    "content",
    [
        '{"issues": [{"id": 1, "tracker": {"name": "Bug"}, '
        '"created_on": "2026-01-20T10:00:00Z"}], "total_count": 1}',
        '[{"idReadable": "A-1", "created": 1768903200000, '
        '"customFields": [{"name": "Type", "value": {"name": "Bug"}}]}]',
        '{"value": [{"id": 1, "fields": {"System.WorkItemType": "Bug", '
        '"System.CreatedDate": "2026-01-20T10:00:00.12Z"}}]}',
        '[[{"iid": 1, "type": "ISSUE", "labels": ["kind/bug"], '
        '"created_at": "2026-01-20T10:00:00Z"}], []]',
        '{"data": {"issues": {"nodes": [{"number": 1, "createdAt": "2026-01-20T10:00:00Z"}]}}}',
        '<!DOCTYPE bugzilla SYSTEM "bugzilla.dtd"><bugzilla><bug><bug_id>1</bug_id>'
        "<creation_ts>2026-01-20 02:00:00 -0800</creation_ts></bug></bugzilla>",
    ],
)
def test_other_trackers_apis_are_read(tmp_path, content):
    series = read(tmp_path, content)
    assert (series.counted, series.as_of, series.warnings) == (1, date(2026, 1, 20), ())


ITEM = "<item><key>A-1</key><title>{}</title><created>Tue, 20 Jan 2026 10:00 +0300</created></item>"


@pytest.mark.parametrize(
    "content",
    [
        f"<rss><channel>{ITEM.format(chr(27) + '[31m in a pasted log')}</channel></rss>",
        f"This XML file has no style.\n<!-- a -->\n<rss><channel>{ITEM.format('')}</channel></rss>",
    ],
)
def test_xml_with_a_control_character_or_a_browsers_notice_is_read(tmp_path, content):
    assert read(tmp_path, content).counted == 1


@pytest.mark.parametrize(
    "content",
    [
        '[{"title": "XML import drops <b>", "id": 1, "created": "2026-01-20"}]',
        "Summary,XML file,Created\n<b> is dropped,a.xml,2026-01-20\n",
    ],
)
def test_an_export_that_mentions_xml_is_not_parsed_as_xml(tmp_path, content):
    assert read(tmp_path, content).counted == 1
