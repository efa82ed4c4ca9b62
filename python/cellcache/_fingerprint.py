"""Hashes what a pickle of a value would hold, without what differs between two runs of a script."""

import hashlib
from collections.abc import Callable, Set
from dataclasses import dataclass
from types import CodeType
from typing import Any, TypeAlias

from . import _bytecode

Parts: TypeAlias = Callable[[Any], tuple[object, ...]]
"""Takes an object apart into the values that decide how it behaves."""

ATOMS = {type(None), type(...), type(NotImplemented), bool, int, float, complex, str, bytes}


def fingerprint(value: object, parts: Parts) -> str:
    return _Walk(parts, is_rough=False).digest(value)


def in_order(items: Set[object], parts: Parts) -> list[object]:
    """The items of a set, in an order that does not depend on the hash seed."""
    # The order of integers is the same in every run, so a planner may rely on it.
    if all(type(item) is int for item in items):
        return list(items)
    return sorted(items, key=lambda item: _Walk(parts, is_rough=True).digest(item))


@dataclass
class _Walk:
    parts: Parts
    is_rough: bool
    """Only counts the items of a set of objects, which may lead back to the set being sorted."""

    def digest(self, value: object) -> str:
        hashed = hashlib.sha256()
        # It holds each object, so that no other gets its id.
        seen: dict[int, tuple[int, object]] = {}
        waiting = [value]
        while waiting:
            value = waiting.pop()
            kind = type(value)
            if kind in ATOMS:
                data = _bytes(value)
                hashed.update(f"{kind.__name__} {len(data)}:".encode() + data)
            elif id(value) in seen:
                hashed.update(f"again {seen[id(value)][0]}:".encode())
            else:
                # Whether equal constants are one object is the compiler's choice.
                if kind not in (tuple, frozenset, CodeType):
                    seen[id(value)] = len(seen), value
                label, inner = self._inside(value)
                hashed.update(f"{label} {len(inner)}:".encode())
                waiting += reversed(inner)
        return hashed.hexdigest()

    def _inside(self, value: Any) -> tuple[str, list[object]]:
        kind = type(value)
        if kind in (tuple, list):
            return kind.__name__, list(value)
        if kind is dict:
            return "dict", list(value.items())
        if kind in (set, frozenset):
            if self.is_rough and not _is_constant(tuple(value)):
                return "count", [len(value)]
            return kind.__name__, in_order(value, self.parts)
        if kind is CodeType:
            return "code", list(_bytecode.meaning(value))
        return "object", list(self.parts(value))


def _bytes(atom: object) -> bytes:
    if isinstance(atom, bytes):
        return atom
    # Python refuses to write a long integer in decimal.
    return (hex(atom) if isinstance(atom, int) else ascii(atom)).encode()


def _is_constant(value: Any) -> bool:
    if type(value) in (tuple, frozenset):
        return all(map(_is_constant, value))
    return type(value) in ATOMS
