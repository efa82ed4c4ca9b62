"""Tells the user's own modules, which are copied, from libraries, which a program imports."""

import importlib.util
import sys
import sysconfig
from functools import cache
from pathlib import Path


def is_own(name: str) -> bool:
    """Whether the module is the script, or Python source that no installer has put in place."""
    top = name.partition(".")[0]
    if top in {"cellcache", "cloudpickle", *sys.builtin_module_names}:
        return False
    if name == "__main__" or name not in sys.modules:
        return True
    members = getattr(sys.modules[name], "__dict__", {})
    if file := members.get("__file__"):
        return file.endswith(".py") and not _is_installed(file)
    if name != top:
        return is_own(top)
    return not any(map(_is_installed, members.get("__path__", [])))


def would_be_own(top: str) -> bool:
    """`is_own` for a module or package that may not be imported yet."""
    if top in sys.modules:
        return is_own(top)
    spec = importlib.util.find_spec(top)
    if spec is None:
        return False
    if spec.origin is None:
        return not any(map(_is_installed, spec.submodule_search_locations or []))
    return spec.origin.endswith(".py") and not _is_installed(spec.origin)


@cache
def _is_installed(place: str) -> bool:
    path = Path(place).absolute()
    if {"site-packages", "dist-packages"} & set(path.parts):
        return True
    if path.resolve().is_relative_to(Path(sysconfig.get_path("stdlib")).resolve()):
        return True
    # `pip install --target` fills any folder, which may hold the user's modules too.
    return any(path.relative_to(folder).parts[0] in _recorded(folder) for folder in path.parents)


@cache
def _recorded(folder: Path) -> set[str]:
    """The files and folders that an installer has put into `folder`."""
    return {
        line.partition(",")[0].partition("/")[0]
        for record in folder.glob("*.dist-info/RECORD")
        for line in record.read_text(encoding="utf-8").splitlines()
    }
