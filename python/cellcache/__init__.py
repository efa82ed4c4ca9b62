"""A testbed for erasure-coded caching in a cellular cell.

`run`, `simulate` and `model` start the `cellcache` program, and `load` opens a folder that it
wrote. Each gives a `Results`, whose tables are pandas frames.
"""

from ._commands import load, model, run, simulate
from ._errors import BadInput, Error, RunFailed
from ._results import Results

__all__ = ["BadInput", "Error", "Results", "RunFailed", "load", "model", "run", "simulate"]
