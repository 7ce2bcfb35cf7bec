"""`python -m fitproof`, for where the scripts folder is not on the PATH."""

from runpy import run_module

run_module("fitproof.cli", run_name="__main__")
