"""How large and how deep a file may be. The limits on a case itself are the model's."""

FORMAT_VERSION = 1

MOST_BYTES = 500_000_000  # Of one file, and of what it unpacks to.
MOST_NESTING = 32
MOST_ROWS = 2_000_000
MOST_CELLS = 50_000_000

# What a spreadsheet program can open.
MOST_SHEET_ROWS = 1_048_576
MOST_SHEET_COLUMNS = 16_384
