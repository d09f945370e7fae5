"""Sizes beyond which a job is refused at once. Each is far above real use."""

FILE_BYTES = 2_000_000_000
UNPACKED_BYTES = 4_000_000_000
SHEET_CELLS = 100_000_000
SHEET_COLUMNS = 16_384
SHEET_ROWS = 1_048_576
FILE_ROWS = 20_000_000
TRIALS = 100_000
SCENARIO_VALUES = 100_000_000
"""Of an imported set: its trials, times its years, times its series."""
EXPORTED_VALUES = 2_000_000_000
DRIVERS = 100
TERMS = 1_000
DEGREE = 16
CANDIDATE_TERMS = 4_000
PATH_YEARS = 10**13
"""Of one simulation, counting each policy: about a working day on a laptop."""
