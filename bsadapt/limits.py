"""Limits on input, far above real use. docs/files.md lists them."""

CONFIG_BYTES = 1_000_000
NESTING = 30
YAML_VALUES = 200_000  # after aliases are expanded
FORMULA_LENGTH = 1_000
FORMULA_DEPTH = 100
EXPONENT = 1_000
CSV_LINE = 100_000
WORKBOOK_BYTES = 200_000_000  # unpacked, as are the next three
WORKBOOK_TEXT_BYTES = 20_000_000  # its shared strings
WORKBOOK_PART_BYTES = 3_000_000  # its styles, and each other part that is loaded whole
WORKBOOK_ROW_BYTES = 1_000_000
WORKBOOK_ROWS = 1_048_576
WORKBOOK_MERGES = 200_000  # in one sheet
PUBLISHED_ROWS = 10_000
CASES = 10_000
CELLS = 200_000
NODES = 2_000_000
STEPS = 100_000_000
NODE_UPDATES = 1e12  # for one config
ATTEMPTS_PER_STEP = 200
DIVIDENDS = 400
DATES = 4_000  # of exercise, of a barrier's observations, or of a curve
DEFINITIONS = 50  # named values in one formula
KNOTS = 4_000  # jumps, kinks and sharp bends of a local volatility, in time or in the spot
SINGLE_STEPS = 5_000_000  # steps that a controller judges one by one
SWEEP_NODES = 50_000_000  # summed over the cases of one config
