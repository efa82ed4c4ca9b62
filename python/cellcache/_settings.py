"""Writes Python's values as flags, or as a scenario file. The program judges them."""

import json
import numbers
import os
import re
import tomllib
from collections.abc import Iterable, Mapping, Set
from pathlib import Path
from typing import TypeAlias

import numpy as np

from . import _planner_file
from ._errors import BadInput
from ._planner import Program

Scalar: TypeAlias = bool | int | float | str
Keys: TypeAlias = dict[str, Scalar | list[Scalar]]

SWITCHES = {"resume", "force", "no_transfers", "details", "trust_programs"}
PATHS = {"trace", "movement", "contacts", "price_matrix", "file"}
PATHS |= {"recover", "certs", "out", "write_trace"}
# These may name a program.
PROGRAMS = {"planner", "policy"}
# The file to cache is given by one of these.
CONTENT = {"file", "size"}
# What stands before a path in the name of a code, and of a planner in a list.
BEFORE_MATRIX = re.compile(r"\s*(alist:|parity:|(generator|qc):(\s*\d+\s*:)?)\s*", re.IGNORECASE)
BEFORE_PROGRAM = re.compile(r"((?:^|,)\s*exec:\s*+)(?!/)", re.IGNORECASE)


def arguments(scenario: Path | None, settings: Mapping[str, object], scratch: Path) -> list[str]:
    """The words after the command. Cases have no flags, so they get a file in `scratch`."""
    cases = _cases(settings.get("case"))
    keys = _keys({key: value for key, value in settings.items() if key != "case"})
    # The summary is always read from the folder, which `json` would leave unnamed.
    keys.pop("json", None)
    unset = {key for key in SWITCHES if keys.get(key) is False}

    stored = _read(scenario, must=bool(cases)) if scenario else {}
    if not cases and not any(stored.get(key) is True for key in {"json", *unset}):
        return _flags(keys) + ([str(scenario.absolute())] if scenario else [])

    folder = scenario.absolute().parent if scenario else Path.cwd()
    stored_cases = _cases(stored.pop("case", None) or None)
    stored.pop("json", None)
    is_trusted = keys.pop("trust_programs", False) is True
    from_file = [_without(_anchored(_keys(stored), folder), keys)]
    top = from_file[0] | _anchored(keys, Path.cwd())
    if cases:
        cases = [_anchored(case, Path.cwd()) for case in cases]
    else:
        cases = [_without(_anchored(case, folder), keys) for case in stored_cases]
        from_file += cases
    # The keywords' own programs may run, though they pass through a file.
    named = [str(table.get(key)).lower() for table in from_file for key in PROGRAMS]
    is_trusted |= not any("exec:" in name for name in named)
    path = scratch / "keywords.toml"
    text = "\n[[case]]\n".join(_toml(table) for table in [top, *cases])
    path.write_text(f"# From Python\n{text}\n", encoding="utf-8", errors="surrogateescape")
    return [str(path)] + (["--trust-programs"] if is_trusted else [])


def _name(key: object) -> str:
    return str(key).strip().lower().replace("-", "_")


def _scalar(key: str, value: object) -> Scalar:
    if isinstance(value, Program):
        if key != value.role:
            raise BadInput(f"{key}: {value.name} is a {value.role}; give it as {value.role}=")
        return f"exec:{_planner_file.path_of(value)}"
    if key in PROGRAMS and callable(value):
        raise BadInput(f"{key}: put @cellcache.{key} above the function")
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, np.floating):
        # By its own digits: widened, a float32 of 0.1 would be 0.10000000149.
        return float(str(value))
    if isinstance(value, numbers.Real):
        return float(value)
    if isinstance(value, str | os.PathLike):
        text = os.fsdecode(value)
        if "\0" in text:
            raise BadInput(f"{key}: {text!r} holds a NUL character; remove it")
        return text
    raise BadInput(f"{key}: give a number, text, a path or one flat list of them, not {value!r}")


def _keys(settings: Mapping[str, object]) -> Keys:
    keys: Keys = {}
    for name, value in settings.items():
        key = _name(name)
        if isinstance(value, np.ndarray) and value.ndim == 0:
            value = value[()]
        if value is None:
            continue
        if key in keys:
            raise BadInput(f"the key {key} is set twice")
        if isinstance(value, Set):
            raise BadInput(f"{key}: a set has no order to number the points by; give a list")
        if isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping):
            keys[key] = [_scalar(key, item) for item in value]
            # As no flag at all, it would run the default.
            if not keys[key]:
                raise BadInput(f"{key}: the list is empty; give a value, or leave the key out")
        else:
            keys[key] = _scalar(key, value)
    return keys


def _cases(cases: object) -> list[Keys]:
    if cases is None:
        return []
    tables = list(cases) if isinstance(cases, Iterable) else []
    if not tables or not all(isinstance(table, Mapping) for table in tables):
        raise BadInput('case: give a list of dicts, as in [{"code": "rs:6,3"}, {"slots": 12}]')
    return [_keys(table) for table in tables]


def _flags(keys: Keys) -> list[str]:
    words = []
    for key, value in keys.items():
        flag = "--" + key.replace("_", "-")
        if key in SWITCHES and isinstance(value, bool):
            words += [flag] if value else []
        else:
            # After "=", no value can pass for a flag.
            words += [f"{flag}={item}" for item in (value if isinstance(value, list) else [value])]
    return words


def _read(scenario: Path, *, must: bool) -> dict[str, object]:
    """A scenario's keys. Unless they `must` be had, a fault is left for the program to name."""
    try:
        # A pipe can be read only once.
        if not must and not scenario.is_file():
            return {}
        data = scenario.read_bytes()
        encoding = "utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
        table = tomllib.loads(data.decode(encoding))
    except (OSError, ValueError) as error:
        if must:
            raise BadInput(f"scenario {scenario}: {error}") from None
        return {}
    return {_name(key): value for key, value in table.items()}


def _without(keys: Keys, over: Keys) -> Keys:
    """What is left of a file's keys under those that win."""
    replaced = over.keys() | (CONTENT if CONTENT & over.keys() else set())
    return {key: value for key, value in keys.items() if key not in replaced}


def _anchored(keys: Keys, folder: Path) -> Keys:
    """With absolute paths, so that the keys mean the same in a file anywhere."""

    def anchor(key: str, value: Scalar) -> Scalar:
        if not isinstance(value, str) or not value:
            return value
        if key == "code" and (prefix := BEFORE_MATRIX.match(value)):
            return f"{prefix[0]}{folder / value[prefix.end() :].strip()}"
        if key in PROGRAMS:
            return BEFORE_PROGRAM.sub(lambda prefix: f"{prefix[1]}{folder}/", value)
        return str(folder / value) if key in PATHS else value

    return {
        key: [anchor(key, item) for item in value]
        if isinstance(value, list)
        else anchor(key, value)
        for key, value in keys.items()
    }


def _toml(keys: Keys) -> str:
    return "\n".join(f"{_literal(key)} = {_literal(value)}" for key, value in keys.items())


def _literal(value: Scalar | list[Scalar]) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_literal, value))}]"
    if isinstance(value, float):
        return repr(value)
    # TOML's strings are JSON's, except that DEL must be escaped too.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
