"""Prints docs/discrepancies.md."""

import sys

from fitproof.reference_values.page import page

sys.stdout.buffer.write(page().encode())
