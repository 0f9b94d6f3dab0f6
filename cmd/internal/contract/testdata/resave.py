"""Saves an Arrow file again with polars, which drops its metadata."""

import sys

import polars as pl

pl.read_ipc(sys.argv[1]).write_ipc(sys.argv[2])
