"""Follows the names in a planner's code to the globals and the members of modules that it uses."""

import contextlib
import importlib.util
import sys
from itertools import accumulate
from types import FunctionType, ModuleType

from . import _bytecode
from ._own_code import is_own, would_be_own

# With one of these, code can read a member that it does not name.
ANY_MEMBER = {"getattr", "hasattr", "vars", "dir", "__dict__", "attrgetter", "getmembers"}
DOCUMENTATION = {"__doc__", "getdoc", "__annotations__", "annotation", "get_type_hints"}
# With one of these, it reads what is not copied.
UNFOLLOWED_GLOBALS = {"eval", "exec", "globals", "__import__"}
UNFOLLOWED_MEMBERS = {"sys.argv", "sys.modules", "importlib.import_module"}


class Refusal(Exception):
    """Why a planner would not behave in its program as it does here, and what to do."""


class Reach:
    """A member of a module counts as used if any function that was met has its name."""

    def __init__(self, *, follows_any_member: bool) -> None:
        self.follows_any_member = follows_any_member
        self.names = {"__getattr__"}
        self.submodules: set[str] = set()
        """Those of libraries, which importing their package may not load."""

    @property
    def reads_documentation(self) -> bool:
        return bool(self.names & DOCUMENTATION)

    def globals_of(self, function: FunctionType) -> dict[str, object]:
        code, scope = function.__code__, function.__globals__
        read = _bytecode.globals_read(code)
        used = {name: scope[name] for name in sorted(read) if name in scope}
        if _is_own_function(function):
            self.names |= _bytecode.names(code)
            unfollowed = (read - scope.keys()) & UNFOLLOWED_GLOBALS
            if any(value is importlib.import_module for value in used.values()):
                unfollowed.add("import_module")
            if unfollowed:
                raise _unfollowed(min(unfollowed))
        return used

    def imported_by(self, function: FunctionType) -> dict[str, ModuleType]:
        """The user's modules that it imports when it runs. They are imported now."""
        modules = {}
        for written, taken in _bytecode.imports(function.__code__):
            # The function meets the same error when it runs, and may expect it.
            with contextlib.suppress(ImportError):
                name = importlib.util.resolve_name(written, function.__globals__.get("__package__"))
                if would_be_own(name.partition(".")[0]):
                    __import__(name, fromlist=taken)
                    for step in accumulate(name.split("."), "{}.{}".format):
                        modules[step] = sys.modules[step]
                elif name in sys.modules:
                    self.check_library(sys.modules[name])
        return modules

    def members_of(self, module: ModuleType) -> dict[str, object]:
        members = vars(module)
        used = sorted(members.keys() & self.names - {"__name__"})
        if self.follows_any_member and self.names & ANY_MEMBER:
            used = [name for name in members if name in used or not name.startswith("__")]
        return {name: members[name] for name in used}

    def check_library(self, module: ModuleType) -> None:
        for name in sorted(vars(module).keys() & self.names):
            value, dotted = vars(module)[name], f"{module.__name__}.{name}"
            if dotted in UNFOLLOWED_MEMBERS:
                raise _unfollowed(dotted)
            if isinstance(value, ModuleType) and value.__name__ == dotted:
                self.submodules.add(dotted)
                self.check_library(value)
            elif isinstance(value, FunctionType) and _is_own_function(value):
                raise Refusal(
                    f"{dotted} was replaced, and the program would import the original; "
                    "call your own function by its own name"
                )


def _unfollowed(name: str) -> Refusal:
    return Refusal(
        f"it uses {name}, which would find other values in its program; put the value in a "
        "variable outside the function, and use that"
    )


def _is_own_function(function: FunctionType) -> bool:
    return is_own(function.__globals__.get("__name__", "__main__"))
