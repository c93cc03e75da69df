"""Size limits for an export. They are well above real use and make a wrong file fail quickly."""

FILE_BYTES = 1 << 30
UNPACKED_BYTES = 1 << 30  # uncompressed size of a workbook
SHEET_CELLS = 50_000_000  # from the first cell to the last, empty ones included
NESTING = 100  # levels of JSON or XML
MOST_WEEKS = 2600  # fifty years
DEFECTS_PER_ROW = 10_000_000
HEADER_ROWS = 60  # number of rows searched for the header
YEARS = range(1971, 2101)  # 1970 is excluded because unset timestamps fall in that year.
LONGEST_TITLE = 200  # characters
