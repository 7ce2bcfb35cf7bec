"""The limits on a file's size. docs/input.md states them."""

MAX_BYTES = 256 * 2**20
MAX_LINES = 5_000_000
MAX_LINE_LENGTH = 1_000_000
MAX_COLUMNS = 16_384
MAX_CELLS = 25_000_000
MAX_NESTING = 50
