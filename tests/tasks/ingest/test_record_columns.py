"""An export's records are stored as columns but behave like a tuple of records."""

from srgm_report.tasks.ingest import read_export
from srgm_report.tasks.settings.schema import Settings
from support.exports import as_csv, rows, write


def test_records_can_be_indexed_sliced_and_compared(tmp_path):
    table = rows([3, 2])
    records = read_export(write(tmp_path / "a.csv", as_csv(table)), Settings(name="a")).records
    ids = [row[0] for row in table]
    assert (len(records), records[-1].id) == (5, ids[-1])
    assert [record.id for record in records[1:4]] == ids[1:4]
    assert records == tuple(records)
    assert records[:2] != records[1:3]
