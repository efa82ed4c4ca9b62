"""Reads what compiled code does, apart from where it stands and how it is laid out."""

import dis
import inspect
from bisect import bisect_left
from collections.abc import Iterator
from types import CodeType
from typing import Any

PADDING = {"NOP", "EXTENDED_ARG"}
# The compiler adds these to the body of a class.
LABELS = {"__doc__", "__module__", "__firstlineno__", "__static_attributes__"}
KIND = inspect.CO_VARARGS | inspect.CO_VARKEYWORDS | inspect.CO_GENERATOR | inspect.CO_COROUTINE
GLOBAL_READS = {"LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS", "DELETE_GLOBAL"}


def meaning(code: CodeType) -> tuple[object, ...]:
    """The signature, steps and handlers. Line numbers, the file and docstrings are left out."""
    steps = _steps(code)
    offsets = [step.offset for step in steps]

    def operand(step: dis.Instruction) -> object:
        if step.arg is not None and step.opcode in dis.hasconst:
            return code.co_consts[step.arg]
        if step.opcode in dis.hasjrel:
            return bisect_left(offsets, step.argval)
        return step.argrepr or step.arg

    entries = dis.Bytecode(code).exception_entries  # type: ignore[attr-defined]
    handlers = [
        ([bisect_left(offsets, at) for at in (it.start, it.end, it.target)], it.depth, it.lasti)
        for it in entries
    ]
    counts = code.co_argcount, code.co_posonlyargcount, code.co_kwonlyargcount
    signature = code.co_name, code.co_flags & KIND, counts, code.co_varnames, code.co_freevars
    return signature, [(step.opname, operand(step)) for step in steps], handlers


def names(code: CodeType) -> set[str]:
    """Every global, attribute and imported name."""
    return {step.argval for step in _all_steps(code) if step.opcode in dis.hasname}


def globals_read(code: CodeType) -> set[str]:
    return {step.argval for step in _all_steps(code) if step.opname in GLOBAL_READS}


def imports(code: CodeType) -> Iterator[tuple[str, Any]]:
    """The module of each import statement, with its leading dots, and the names taken from it."""
    steps = list(_all_steps(code))
    for level, taken, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME":
            yield "." * level.argval + step.argval, taken.argval


def _steps(code: CodeType) -> list[dis.Instruction]:
    steps: list[dis.Instruction] = []
    for step in dis.get_instructions(code):
        is_label = step.opname == "STORE_NAME" and step.argval in LABELS
        if is_label and steps[-1].opname.startswith("LOAD_"):
            steps.pop()
        elif step.opname not in PADDING:
            steps.append(step)
    return steps


def _all_steps(code: CodeType) -> Iterator[dis.Instruction]:
    yield from _steps(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _all_steps(constant)
