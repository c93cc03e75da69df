"""Large CSV files, and damage deep inside them."""

import pytest

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest import reader
from srgm_report.tasks.settings.schema import Settings
from support.exports import HEADER, as_csv, read, rows, weekly, write

COUNTS = [2600, 2000, 1500, 900, 301]
TEXT = 'Größe, "保存"\r\nfails; ' + "x" * 60
TABLE = [[*row, TEXT] for row in rows(COUNTS)]
NAMES = [*HEADER, "Description"]
LARGE = as_csv(TABLE, NAMES)


@pytest.mark.parametrize(
    "content",
    [
        LARGE,
        LARGE.rstrip(),
        LARGE.encode("utf-16"),
        LARGE.encode("gb18030"),
        LARGE.replace("\r\n", "\r"),
        LARGE.replace("APP-3000,Bug,Open,,Blocker,api", 'APP-3000,Bug,Open,,Blocker,5" disk'),
        LARGE + "\n,,,\nTotal,7301\n",
        as_csv(TABLE, NAMES, ";"),
        as_csv(TABLE[:4000], NAMES) + as_csv([row[::-1] for row in TABLE[3900:]], NAMES[::-1]),
        as_csv([["```sql", *row] for row in TABLE], ["Summary", *NAMES]),
    ],
    ids=lambda _: "",
)
def test_a_large_file_gives_its_counts(tmp_path, content):
    assert weekly(read(tmp_path, content)) == COUNTS


@pytest.mark.parametrize("damage", ["APP-5000,x,", '"APP-5000,', "Rate limit exceeded\nAPP-5000,"])
def test_damage_deep_in_a_file_is_reported_at_its_line(tmp_path, damage):
    # The damaged row follows the header and 4,999 rows of two lines each.
    with pytest.raises(InputError, match="damaged at line 10000:"):
        read(tmp_path, LARGE.replace("APP-5000,", damage))


def test_rows_merged_by_two_unmatched_quotes_are_detected_deep_in_a_file(tmp_path):
    table = [[*row, "x" * 80] for row in rows(COUNTS)]
    table[4999][-1], table[5002][-1] = "<open", "close>"
    content = as_csv(table, NAMES).replace("<", '"').replace(">", '"')
    with pytest.raises(InputError, match="damaged at line 5001:"):
        read(tmp_path, content)


def test_a_file_that_changes_while_it_is_read_is_refused(tmp_path, monkeypatch):
    path, open_sheet = write(tmp_path / "bugs.csv", LARGE), reader.open_sheet

    def overwritten_first(file, settings):
        path.write_text(as_csv(rows([3])))
        return open_sheet(file, settings)

    monkeypatch.setattr(reader, "open_sheet", overwritten_first)
    with pytest.raises(InputError, match="changed while it was being read"):
        reader.read_export(path, Settings(name="Test"))
