"""Builds a copied planner again, within its program.

Stored copies name these functions, so their names and arguments must stay.
"""

import functools
import importlib
import pickle
import sys
from collections.abc import Callable
from enum import Enum
from types import CellType, CodeType, FunctionType, ModuleType
from typing import IO, Any


class _Unpickler(pickle.Unpickler):
    def persistent_load(self, built: object) -> object:
        return built


def load(file: IO[bytes]) -> Any:
    rule, submodules = _Unpickler(file).load()
    for name in submodules:
        importlib.import_module(name)
    return rule


def namespace(
    labels: dict[str, Any], members: list[str], is_imported: bool, package: object
) -> ModuleType:
    """An empty module in place of the script's. Taking `package` makes that exist first."""
    module = ModuleType(labels["__name__"])

    def missing(name: str) -> object:
        # An AttributeError could be taken for an answer, as by a default.
        if name in members:
            raise RuntimeError(
                f"{module.__name__}.{name} was not copied with the planner; "
                "name it in the planner's code"
            )
        raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

    vars(module).update(labels, __getattr__=missing)
    if is_imported:
        sys.modules[module.__name__] = module
    return module


def same(module: ModuleType) -> ModuleType:
    return module


def fill_module(module: ModuleType, members: dict[str, object]) -> None:
    for name, value in members.items():
        # A function may have set it already, and the order shows in `vars`.
        vars(module).pop(name, None)
        vars(module)[name] = value


def function(code: CodeType, module: ModuleType, cells: tuple[CellType, ...]) -> FunctionType:
    return FunctionType(code, vars(module), closure=cells)


def fill_function(made: FunctionType, state: tuple[Any, ...]) -> None:
    attributes, used, _imported = state
    made.__globals__.update(used)
    for name, value in attributes.items():
        setattr(made, name, value)


def cell() -> CellType:
    return CellType()


def fill_cell(made: CellType, contents: list[object]) -> None:
    if contents:
        made.cell_contents = contents[0]


def fill_class(made: type[Enum], state: tuple[Any, ...]) -> None:
    fill, attributes, enum_members = state
    fill(made, attributes)
    for name, (_value, members) in enum_members.items():
        vars(made[name]).update(members)


def cached(wrapped: Callable[..., object], parameters: dict[str, Any]) -> object:
    return functools.lru_cache(**parameters)(wrapped)
