"""How large and how deep a file may be. The limits on a case itself are the model's."""

# Each version only adds to the one before, so one reader opens them all.
FORMAT_VERSION = 3

MOST_BYTES = 500_000_000  # Of one file, and of what it unpacks to.
# Real cases pack to a tenth or so. What packs far tighter may unpack only to a small size.
MOST_PACKING_RATIO = 30
MOST_BYTES_AT_ANY_RATIO = 30_000_000
MOST_NESTING = 32
MOST_ROWS = 2_000_000
MOST_CELLS = 50_000_000

# What a spreadsheet program can open.
MOST_SHEET_ROWS = 1_048_576
MOST_SHEET_COLUMNS = 16_384
