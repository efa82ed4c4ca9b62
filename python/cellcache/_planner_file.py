"""Writes a planner or policy of this Python session as a program that cellcache can start."""

import hashlib
import os
import pickle
import re
import shlex
import sys
import tempfile
from pathlib import Path
from typing import Any

import cloudpickle

from ._copy import copy_of
from ._errors import BadInput
from ._planner import Program
from ._reach import Refusal


def path_of(planner: Program[Any, Any]) -> Path:
    """The program holds the function as it is now, and stays so that a run can be resumed.

    Its bytes are the planner's identity, so they hold only a fingerprint. The copy lies beside it.
    """
    search_path = [os.path.abspath(folder) for folder in sys.path]
    # First, because copying leaves caches on objects, which would change their pickle.
    single_file = _single_file(planner, search_path)
    try:
        copy = copy_of(planner.rule)
    except Refusal as refusal:
        raise BadInput(f"{planner.role} {planner.name}: {refusal}") from None
    except Exception as error:
        raise BadInput(
            f"{planner.role} {planner.name}: it uses something that cannot be copied to another "
            f"process ({error}); make that within the function"
        ) from None
    if single_file and planner.role == "planner" and not copy.has_modules:
        return single_file
    kind = planner.role.capitalize()
    suffix = f".{copy.fingerprint}.pickle"
    # The shell reads the second and third lines as commands and Python as text. A #! line could not
    # name an interpreter whose path is long or has spaces.
    text = f"""#!/bin/sh
'export' 'PYTHONHASHSEED=0'
'''exec' {shlex.quote(sys.executable)} "$0"
' '''
import os, pickle, sys
with open(os.path.realpath(__file__) + {suffix!r}, "rb") as file:
    sys.path[:] = pickle.load(file)
    from cellcache import {kind}, _restore
    rule = _restore.load(file)
{kind}(rule).serve()
"""
    path = _place(planner, text, digits=16)
    path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
    _write(path.with_name(path.name + suffix), pickle.dumps(search_path) + copy.pickled, 0o600)
    _write(path, text.encode(), 0o700)
    return path


def _single_file(planner: Program[Any, Any], search_path: list[str]) -> Path | None:
    """The program with its pickle inside, if it exists. Stored results may name it."""
    try:
        pickled = cloudpickle.dumps(planner.rule)
    except Exception:
        return None
    text = f"""#!/bin/sh
'''exec' {shlex.quote(sys.executable)} "$0"
' '''
import pickle, sys
sys.path[:] = {search_path!r}
import cellcache
cellcache.Planner(pickle.loads({pickled!r})).serve()
"""
    path = _place(planner, text, digits=8)
    return path if path.is_file() and path.read_bytes() == text.encode() else None


def _place(planner: Program[Any, Any], text: str, *, digits: int) -> Path:
    home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    folder = hashlib.sha256(text.encode()).hexdigest()[:digits]
    return home / "cellcache" / "planners" / folder / re.sub(r"\W", "_", planner.name)


def _write(path: Path, data: bytes, mode: int) -> None:
    """At once, because another shard may be reading the file."""
    with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as file:
        file.write(data)
    os.chmod(file.name, mode)
    os.replace(file.name, path)
