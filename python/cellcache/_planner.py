"""Makes a function into a program for `--planner exec:PATH` or `--policy exec:PATH`."""

import abc
import atexit
import contextlib
import json
import operator
import os
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, ClassVar, Generic, SupportsIndex, TypeAlias, TypeVar

FORMAT = 1


@dataclass(frozen=True, eq=False)
class Cache:
    """The code on its slots. Packet p is the symbols from p·alpha on."""

    code: str
    n: int
    k: int
    alpha: int
    slots: list[list[int]]
    """The symbols of each slot."""
    checks: list[list[int]] | None
    """For an LDPC code, the symbols of each parity check."""
    generator: list[list[int]] | None
    """A row per file symbol and a column per stored symbol, unless that would be huge."""

    @cached_property
    def slot_of(self) -> dict[int, int]:
        """The slot of each symbol."""
        return {symbol: slot for slot, symbols in enumerate(self.slots) for symbol in symbols}

    @cached_property
    def checks_of(self) -> list[list[int]]:
        """For each symbol, the numbers of the checks that hold it."""
        columns: list[list[int]] = [[] for _ in self.slot_of]
        for check, members in enumerate(self.checks or []):
            for symbol in members:
                columns[symbol].append(check)
        return columns


@dataclass(frozen=True, eq=False)
class Repair:
    """One question: a slot to rebuild, the vacant slots, and the prices into the newcomer."""

    cache: Cache
    slot: int
    vacant: frozenset[int]
    """With `slot`."""
    d2d: list[float]
    """The price of the link from each slot."""
    bs: float
    """The price of the link from the base station."""

    @property
    def own(self) -> list[int]:
        """The symbols to rebuild."""
        return list(self.cache.slots[self.slot])

    def is_live(self, symbol: int) -> bool:
        """Whether a device holds the symbol."""
        return self.cache.slot_of[symbol] not in self.vacant

    def source(self, symbol: int) -> int | str:
        """The symbol's slot, or "bs" if that is vacant."""
        return self.cache.slot_of[symbol] if self.is_live(symbol) else "bs"

    def price(self, symbol: int) -> float:
        """The price of the symbol from its `source`."""
        return self.d2d[self.cache.slot_of[symbol]] if self.is_live(symbol) else self.bs


@dataclass(frozen=True, eq=False)
class Round:
    """One question to a policy: a round in which at least one slot is vacant."""

    time: float
    """Since the file was placed."""
    vacant: list[int]
    """The vacant slots, ascending."""
    vacant_since: list[float]
    """For each of `vacant`, the time at which its holder left."""
    empty_devices: int
    """How many devices could take a slot."""
    shortfall: int
    """How many symbols the live slots lack to give the file back."""


Fetch: TypeAlias = SupportsIndex | Mapping[str, object]
Rule: TypeAlias = Callable[[Cache, Repair], Iterable[Fetch]]
Question = TypeVar("Question")
Entry = TypeVar("Entry")

# The programs of the main script, while nothing shows that it is more than a program's file.
_waiting: list["Program[Any, Any]"] = []


class Program(abc.ABC, Generic[Question, Entry]):
    """A function that answers cellcache's questions."""

    role: ClassVar[str]
    """The setting that takes it."""

    def __init__(self, rule: Callable[[Cache, Question], Iterable[Entry]]) -> None:
        self.rule = rule
        self.name: str = getattr(rule, "__name__", self.role)
        self.__doc__ = rule.__doc__

    def serve(self) -> None:
        """Answers cellcache's questions on standard input until that ends."""
        do_not_serve_at_exit()
        answers = sys.stdout
        first_line = sys.stdin.readline()
        if not first_line:
            return
        cache = _cache(json.loads(first_line))
        with contextlib.redirect_stdout(sys.stderr):
            for line in sys.stdin:
                question = json.loads(line)
                asked = Planner.role if "slot" in question else Policy.role
                if asked != self.role:
                    raise TypeError(f"{self.name} is a {self.role}, and was given as the {asked}")
                answer = self._answer(cache, question)
                print(json.dumps(answer, default=_plain), file=answers, flush=True)

    @abc.abstractmethod
    def _answer(self, cache: Cache, line: dict[str, Any]) -> dict[str, object]:
        """The answer to one question."""


class Planner(Program[Repair, Fetch]):
    """A repair rule. Give it to `run` or `simulate` as `planner`, or call it as the function."""

    role = "planner"

    def __call__(self, cache: Cache, repair: Repair) -> Iterable[Fetch]:
        do_not_serve_at_exit()
        return self.rule(cache, repair)

    def _answer(self, cache: Cache, line: dict[str, Any]) -> dict[str, object]:
        repair = _repair(cache, line)
        fetches = self.rule(cache, repair)
        if fetches is None:
            raise TypeError(f"{self.name} returned None; return what to fetch")
        return {"fetch": [_entry(repair, fetch) for fetch in fetches]}


class Policy(Program[Round, SupportsIndex]):
    """A rule for when to repair. Give it to `run` or `simulate` as `policy`, or call it."""

    role = "policy"

    def __call__(self, cache: Cache, round: Round) -> Iterable[SupportsIndex]:
        do_not_serve_at_exit()
        return self.rule(cache, round)

    def _answer(self, cache: Cache, line: dict[str, Any]) -> dict[str, object]:
        slots = self.rule(cache, Round(**{it.name: line[it.name] for it in fields(Round)}))
        if not isinstance(slots, Iterable):
            raise TypeError(f"{self.name} returned {slots!r}; return the slots to repair, or []")
        return {"repair": list(slots)}


def planner(rule: Rule) -> Planner:
    """Makes a planner of `rule(cache, repair)`, which returns what to fetch.

    Each entry is a symbol's number, for that symbol from its `Repair.source`, or a dict such as
    `{"from": "bs", "symbol": 3}` or `{"from": 2, "terms": [[4, 1], [5, 7]]}`.

    A script that only defines one planner is a program for `--planner exec:PATH`: it serves when it
    reaches its end.
    """
    made = Planner(rule)
    _serve_if_in_the_main_script(made)
    return made


def policy(rule: Callable[[Cache, Round], Iterable[SupportsIndex]]) -> Policy:
    """Makes a policy of `rule(cache, round)`, which returns the vacant slots to repair now.

    The other vacant slots wait. The answer must depend on the arguments alone.

    A script that only defines one policy is a program for `--policy exec:PATH`.
    """
    made = Policy(rule)
    _serve_if_in_the_main_script(made)
    return made


def _serve_if_in_the_main_script(program: Program[Any, Any]) -> None:
    # Frame 1 is the decorator, and frame 2 is the code that uses it.
    if sys._getframe(2).f_globals.get("__name__") == "__main__":
        _waiting.append(program)


def do_not_serve_at_exit() -> None:
    _waiting.clear()


@atexit.register
def _serve_at_exit() -> None:
    is_script = not hasattr(sys, "ps1") and "IPython" not in sys.modules
    has_failed = hasattr(sys, "last_value")
    if not _waiting or not is_script or has_failed or sys.stdin is None or sys.stdin.isatty():
        return
    try:
        if len(_waiting) > 1:
            names = " or ".join(f"{planner.name}.serve()" for planner in _waiting)
            raise TypeError(f"the script has several planners or policies; end it with {names}")
        _waiting[0].serve()
    except Exception as error:
        sys.excepthook(type(error), error, error.__traceback__)
        sys.stderr.flush()
        # A handler at exit has no other way to set the status.
        os._exit(1)


def _cache(line: dict[str, Any]) -> Cache:
    if line.get("format") != FORMAT:
        raise ValueError(f"the questions have format {line.get('format')}, and not {FORMAT}")
    return Cache(**{field.name: line[field.name] for field in fields(Cache)})


def _repair(cache: Cache, line: dict[str, Any]) -> Repair:
    prices = line["prices"]
    return Repair(cache, line["slot"], frozenset(line["vacant"]), prices["d2d"], prices["bs"])


def _entry(repair: Repair, fetch: Fetch) -> Mapping[str, object]:
    if isinstance(fetch, Mapping):
        return dict(fetch)
    if not isinstance(fetch, SupportsIndex):
        raise TypeError(f"{fetch!r} is neither a symbol's number nor a dict with the key 'from'")
    symbol = operator.index(fetch)
    if symbol not in repair.cache.slot_of:
        raise ValueError(
            f"there is no symbol {symbol}; the last is {len(repair.cache.slot_of) - 1}"
        )
    return {"from": repair.source(symbol), "symbol": symbol}


def _plain(value: Any) -> object:
    """NumPy's numbers and arrays, and any other iterable, as JSON has them."""
    return value.tolist() if hasattr(value, "tolist") else list(value)
