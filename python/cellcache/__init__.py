"""A testbed for erasure-coded caching in a cellular cell.

`run`, `simulate`, `model` and `advise` start the `cellcache` program, and `load` opens a folder
that it wrote. Each gives a `Results`, whose tables are pandas frames. `planner` makes a repair rule
of a function, and `policy` a rule for when to repair.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ._errors import BadInput, Error, RunFailed
from ._planner import Cache, Planner, Policy, Repair, Round, planner, policy

if TYPE_CHECKING:
    from ._commands import advise, load, merge, model, run, simulate
    from ._results import Results

__all__ = [
    "BadInput",
    "Cache",
    "Error",
    "Planner",
    "Policy",
    "Repair",
    "Results",
    "Round",
    "RunFailed",
    "advise",
    "load",
    "merge",
    "model",
    "planner",
    "policy",
    "run",
    "simulate",
]


def __getattr__(name: str) -> object:
    # Every newcomer starts its own copy of a planner, which must not wait for pandas.
    if name not in __all__:
        raise AttributeError(f"module 'cellcache' has no attribute {name!r}")
    return getattr(
        import_module("._results" if name == "Results" else "._commands", __name__), name
    )


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
