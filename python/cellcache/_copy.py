"""Copies a rule with all of the user's own code and values that it reaches.

The fingerprint and the pickle are made from the same recipes, so neither misses what the other has.
"""

import dataclasses
import functools
import importlib
import io
import pickle
import sys
import threading
from collections.abc import Callable
from enum import Enum
from types import BuiltinMethodType, CellType, FunctionType, MethodType, ModuleType
from typing import Any, NewType, TypeVar

import cloudpickle

from . import _bytecode, _restore
from ._fingerprint import fingerprint, in_order
from ._own_code import is_own
from ._planner import Planner, Policy
from ._reach import Reach, Refusal

# From 5 on, arrays are taken apart into buffers that only a pickler can read.
PROTOCOL = 4
MODULE_LABELS = ("__name__", "__package__", "__path__", "__file__")
# The first is a cache that pickling leaves on a class.
CLASS_LABELS = {"__slotnames__", "__annotations__", *_bytecode.LABELS}
LOCKS = {type(make()): make for make in (threading.Lock, threading.RLock)}
LRU_CACHE = type(functools.cache(len))


@dataclasses.dataclass(frozen=True)
class Copy:
    fingerprint: str
    pickled: bytes
    """For `_restore.load`."""
    has_modules: bool
    """Whether it holds anything from the user's modules, beside the script."""


def copy_of(rule: Callable[..., object]) -> Copy:
    """Raises `Refusal`, or whatever pickling raises."""
    try:
        return _copy(rule, Reach(follows_any_member=True))
    except (Refusal, TypeError):
        # The fault may lie in a member that no code names. Reading one then fails in the program.
        return _copy(rule, Reach(follows_any_member=False))


def _copy(rule: Callable[..., object], reach: Reach) -> Copy:
    file = io.BytesIO()
    copier = _Copier(file, reach)
    # A member can be a function that names more members, of modules that were passed already.
    while True:
        known = len(copier.reach.names)
        digest = fingerprint(rule, copier.parts)
        if len(copier.reach.names) == known:
            break
    copier.dump((rule, sorted(copier.reach.submodules)))
    return Copy(digest, file.getvalue(), copier.has_modules)


class _StandIn:
    """Is pickled in place of an object for which a pickler takes no recipe."""

    def __init__(self, original: object, recipe: tuple[Any, ...]) -> None:
        # Held, so that no other object gets its id.
        self.original = original
        self.recipe = recipe

    def __reduce__(self) -> tuple[Any, ...]:
        return self.recipe


class _Copier(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO, reach: Reach) -> None:
        super().__init__(file, PROTOCOL)
        self.reach = reach
        self.has_modules = False
        self._stand_ins: dict[int, _StandIn] = {}

    def parts(self, value: Any) -> tuple[object, ...]:
        """The recipe of a value, without the names and places of the user's files."""
        if isinstance(value, _StandIn):
            return ("namespace",)
        recipe = self.reducer_override(value)
        if isinstance(value, type | FunctionType) and recipe is NotImplemented:
            return "library", value.__module__, value.__qualname__
        if isinstance(value, type):
            return self._class_parts(value, recipe)
        if recipe is NotImplemented:
            reducer = self.dispatch_table.get(type(value))
            recipe = reducer(value) if reducer else value.__reduce_ex__(PROTOCOL)
        if isinstance(recipe, str):
            module = pickle.whichmodule(value, recipe)  # type: ignore[attr-defined]
            if is_own(module):
                raise TypeError(f"{module}.{recipe} can only be imported")
            return "library", module, recipe
        # The fourth and fifth are iterators over the items of a list and of a dict.
        return *recipe[:3], *(list(items or []) for items in recipe[3:5]), *recipe[5:]

    def persistent_id(self, value: Any) -> _StandIn | None:
        """The order in which a set is filled shows in the order in which it is read."""
        if type(value) not in (set, frozenset):
            return None
        if id(value) not in self._stand_ins:
            items = in_order(value, self.parts)
            is_set = type(value) is set
            recipe = _filled(set, (), set.update, items) if is_set else (frozenset, (items,))
            self._stand_ins[id(value)] = _StandIn(value, recipe)
        return self._stand_ins[id(value)]

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, type):
            return self._class(value)
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, ModuleType):
            return self._module(value)
        if isinstance(value, CellType):
            # Two empty cells are equal, and the contents of a full one are not compared.
            contents = [] if value == CellType() else [value.cell_contents]
            return _filled(_restore.cell, (), _restore.fill_cell, contents)
        return _small_recipe(value, is_seeded_within="seed" in self.reach.names)

    def _namespace(self, scope: dict[str, Any]) -> _StandIn:
        """One module of the program, which all functions with these globals share."""
        if id(scope) not in self._stand_ins:
            labels = {key: scope[key] for key in MODULE_LABELS if key in scope}
            name = labels.setdefault("__name__", "__main__")
            if "__path__" in labels:
                labels["__path__"] = list(labels["__path__"])
            is_imported = is_own(name) and getattr(sys.modules.get(name), "__dict__", None) is scope
            self.has_modules |= is_imported and name != "__main__"
            parent = sys.modules.get(name.rpartition(".")[0]) if is_imported else None
            package = self._namespace(vars(parent)) if parent and is_own(parent.__name__) else None
            members = [member for member in scope if not member.startswith("__")]
            recipe = _restore.namespace, (labels, members, is_imported, package)
            self._stand_ins[id(scope)] = _StandIn(scope, recipe)
        return self._stand_ins[id(scope)]

    def _module(self, module: ModuleType) -> tuple[Any, ...]:
        if not is_own(module.__name__):
            self.reach.check_library(module)
            return importlib.import_module, (module.__name__,)
        self.has_modules = True
        members = self.reach.members_of(module)
        namespace = self._namespace(vars(module))
        return _filled(_restore.same, (namespace,), _restore.fill_module, members)

    def _function(self, function: FunctionType) -> Any:
        is_library = not is_own(function.__module__ or "__main__")
        if is_library and super().reducer_override(function) is NotImplemented:
            return NotImplemented
        keys = ["__name__", "__defaults__", "__kwdefaults__"]
        keys += ["__doc__", "__annotations__"] if self.reach.reads_documentation else []
        attributes = {key: getattr(function, key) for key in keys} | vars(function)
        imported = self.reach.imported_by(function)
        self.has_modules |= bool(imported)
        state = attributes, self.reach.globals_of(function), imported
        arguments = function.__code__, self._namespace(function.__globals__), function.__closure__
        return _filled(_restore.function, arguments, _restore.fill_function, state)

    def _class(self, kind: type) -> Any:
        module = sys.modules.get(kind.__module__)
        registered = cloudpickle.list_registry_pickle_by_value()
        if module is None or not is_own(kind.__module__) or module.__name__ in registered:
            recipe = super().reducer_override(kind)
        else:
            self.has_modules |= kind.__module__ != "__main__"
            cloudpickle.register_pickle_by_value(module)
            try:
                recipe = super().reducer_override(kind)
            finally:
                cloudpickle.unregister_pickle_by_value(module)
        if recipe is NotImplemented or len(recipe) == 2:
            return recipe
        _refuse_hooks(kind)
        make, arguments, attributes, _, _, fill = recipe
        state = fill, attributes, _enum_members(kind)
        return _filled(make, arguments, _restore.fill_class, state)

    def _class_parts(self, kind: type, recipe: tuple[Any, ...]) -> tuple[object, ...]:
        """cloudpickle's recipe also holds a random number."""
        if len(recipe) == 2:
            return recipe
        _, (attributes, _), enum_members = recipe[2]
        keys = attributes.keys() - CLASS_LABELS
        if self.reach.reads_documentation:
            keys |= attributes.keys() & {"__doc__", "__annotations__"}
        named = {key: attributes[key] for key in sorted(keys)}
        return "class", type(kind), kind.__name__, kind.__bases__, named, enum_members


def _filled(
    make: Callable[..., object], arguments: object, fill: Callable[..., None], state: object
) -> tuple[Any, ...]:
    """A recipe in two steps, so that the state may lead back to the object."""
    return make, arguments, state, None, None, fill


def _small_recipe(value: Any, *, is_seeded_within: bool) -> Any:
    """For what cloudpickle would import from the user's module, or copy with a docstring."""
    kind = type(value)
    if kind is LRU_CACHE and is_own(value.__module__):
        return _restore.cached, (value.__wrapped__, value.cache_parameters())
    if kind is functools.cached_property:
        return kind, (value.func,), {"attrname": value.attrname}
    if kind is property:
        return kind, (value.fget, value.fset, value.fdel)
    if kind in (Planner, Policy):
        return kind, (value.rule,), {key: it for key, it in vars(value).items() if key != "__doc__"}
    if kind is TypeVar:
        return kind, (value.__name__,)
    if kind is NewType:
        return kind, (value.__name__, value.__supertype__)
    if kind is bytearray:
        return kind, (bytes(value),)
    if kind in LOCKS:
        return LOCKS[kind], ()
    if value is dataclasses.MISSING:
        return getattr, (dataclasses, "MISSING")
    # `random.choice` is a method of the one generator that `random.seed` seeds. Where the rule
    # does not seed that generator, it is copied with its state.
    if kind in (MethodType, BuiltinMethodType) and is_seeded_within:
        home, name = type(value.__self__).__module__, value.__name__
        is_library = home != "builtins" and not is_own(home)
        if is_library and getattr(sys.modules[home], name, None) is value:
            return getattr, (sys.modules[home], name)
    return NotImplemented


def _enum_members(kind: type) -> dict[str, object]:
    """The value of each member, and the attributes that cloudpickle would lose."""
    if not issubclass(kind, Enum):
        return {}
    return {
        name: (member.value, {key: it for key, it in vars(member).items() if key[-1] != "_"})
        for name, member in kind.__members__.items()
    }


def _refuse_hooks(kind: type) -> None:
    hooks = [(base, "__init_subclass__") for base in kind.__mro__[1:]]
    hooks += [(meta, hook) for meta in type.mro(type(kind)) for hook in ("__new__", "__init__")]
    for owner, hook in hooks:
        if hook in vars(owner) and is_own(owner.__module__):
            raise Refusal(
                f"copying the class {kind.__name__} would run {owner.__name__}.{hook} a second "
                "time; use a class decorator in its place"
            )
