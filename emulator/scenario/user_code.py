"""Loads `file.py:name` and `module:name`, and keeps the source so that a run folder stands alone."""

import importlib
import inspect
import linecache
import os
import re
import sys
import sysconfig
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from emulator.log.steady import MODULE_PREFIX
from emulator.scenario.examples import EXAMPLES
from emulator.scenario.late_imports import LateImports, late_imports, serving
from emulator.tracebacks import describe
from node_agent.declared import name_of, unbound
from topologies.errors import InputError, unknown_name
from topologies.specs import Spec

UNSAVED = "<python>"
"""Stands for the file of a function that has none, such as one from a notebook."""

_OURS = tuple(
    f"{Path(__file__).parents[2] / name}{os.sep}" for name in ("emulator", "node_agent", "topologies")
)
_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))


@dataclass(frozen=True)
class Code:
    """A protocol, adversary, mobility or fault, with its options."""

    spec: Spec
    """As outputs name it: a file goes without its folder."""
    target: Any
    sources: Mapping[str, bytes] = field(default_factory=dict)
    """The user's files that it came from, by path relative to the main one."""
    modules: tuple[ModuleType, ...] = ()
    """Those that we loaded for it. They are in `sys.modules` only while `importable` holds them there."""
    late: LateImports | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        # A worker needs only what the target uses of the modules.
        return Code, (self.spec, self.target, self.sources, (), self.late)


@contextmanager
def importable(codes: Sequence[Code]) -> Iterator[None]:
    """Lets pickle, typing and the like find the codes' modules by name, as they would after an import."""
    ours = {module.__name__: module for code in reversed(codes) for module in code.modules}
    for code in codes:
        if code.late and code.modules:
            # The main file runs under a name of ours, but a neighbour imports it by its own.
            main = Path(str(code.modules[0].__file__))
            if code.late.paths.get(main.stem) == main:
                ours.setdefault(main.stem, code.modules[0])
    displaced = {name: sys.modules[name] for name in ours if name in sys.modules}
    sys.modules.update(ours)
    try:
        with serving(code.late for code in codes):
            yield
    finally:
        for name, module in ours.items():
            if sys.modules.get(name) is module:
                del sys.modules[name]
        sys.modules.update(displaced)


def names_code(text: str) -> bool:
    """Whether resolving this name would import something that is not built in."""
    source, colon, _ = Spec.parse(text).name.rpartition(":")
    return bool(colon) and source != UNSAVED


def consent_flags(named: Iterable[object]) -> list[str]:
    """What a command needs in order to run a stored scenario with this protocol, adversary and faults."""
    if any(names_code(text) or Spec.parse(text).name in EXAMPLES for text in map(str, named)):
        return ["--allow-code"]
    return []


def resolve(kind: str, given: Any, names: Iterable[str], builtin: Callable[[str], Any]) -> Code:
    if isinstance(given, Code):
        return given
    if not isinstance(given, str):
        if not callable(given):
            raise InputError(f"the {kind} must be a name such as file.py:name, or a function, not {given!r}")
        return _describe(given)
    spec = Spec.parse(given)
    source, colon, name = spec.name.rpartition(":")
    if spec.name.endswith(".py"):
        raise InputError(f"say which {kind} of the file to use, as in {spec.name}:name")
    if not colon:
        if name not in names and os.path.isfile(f"{name}.py"):  # noqa: PTH113 (Path raises on long names)
            raise InputError(f"no built-in {kind} is called {name!r}; for your file, write {name}.py:name")
        if name not in names:
            raise unknown_name(kind, name, names)
        return Code(spec, builtin(name))
    if source in names and not name.isidentifier():
        raise InputError(f"{given!r}: options read key=value, and `greyzone list` shows those of {source}")
    if source == UNSAVED:
        raise InputError(f"the {kind} {name} was defined in Python without a file; pass it in again")
    code = _load(kind, source, name)
    return replace(code, spec=Spec(code.spec.name, spec.options))


def is_users_file(file: str | None) -> bool:
    return file is not None and file.endswith(".py") and not is_library_file(file)


def is_library_file(file: str) -> bool:
    """Whether it is greyzone's, Python's or an installed package's."""
    return file.startswith((*_LIBRARIES, *_OURS, "<frozen"))


def equals_only_itself(value: object) -> bool:
    kind: Any = type(value)
    return kind.__eq__ is object.__eq__


def _describe(target: Any) -> Code:
    name = name_of(target)
    module = inspect.getmodule(target)
    file = getattr(module, "__file__", None)
    if module is None or file is None or getattr(module, name, None) is not target:
        return Code(Spec(f"{UNSAVED}:{name}"), target)
    if not is_users_file(file):
        return Code(Spec(f"{module.__name__}:{name}"), target)
    path, modules = Path(file), [module, *_used_by(module, {})]
    root = path.parent
    for _ in filter(None, (module.__package__ or "").split(".")):
        root = root.parent
    late = late_imports(root, modules, is_users_file, is_fallback=True)
    return Code(Spec(f"{path.name}:{name}"), target, _sources(path, modules, late), late=late)


def _load(kind: str, source: str, name: str) -> Code:
    nearby = Path(f"{source}.py")
    path = Path(source).expanduser() if source.endswith(".py") else nearby if nearby.is_file() else None
    if path is not None and not path.is_file():
        raise InputError(f"the {kind}'s file {source} does not exist")
    folder = path.resolve().parent if path else Path.cwd()
    try:
        with _importing_from(folder) as imported:
            module = _execute(path.resolve()) if path else importlib.import_module(source)
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot load {source}: {describe(error)}") from None
    if not callable(getattr(module, name, None)):
        defined = [
            key for key, value in vars(module).items() if getattr(value, "__module__", "") == module.__name__
        ]
        raise unknown_name(f"{kind} in {source}:", name, defined)
    if path is None:
        late = late_imports(folder, imported, is_users_file, is_fallback=False)
        return Code(Spec(f"{source}:{name}"), getattr(module, name), modules=tuple(imported), late=late)
    modules = [module, *imported, *_used_by(module, {})]
    late = late_imports(folder, modules, is_users_file, is_fallback=False)
    sources = _sources(path.resolve(), modules, late)
    return Code(Spec(f"{path.name}:{name}"), getattr(module, name), sources, (module, *imported), late)


def _execute(path: Path) -> ModuleType:
    # Read and run afresh each time: an edit counts at once, and no run inherits another's globals.
    module = ModuleType(MODULE_PREFIX + re.sub(r"\W", "_", path.stem))
    module.__file__ = str(path)
    linecache.checkcache()
    sys.modules[module.__name__] = module
    try:
        exec(_compiled(path.read_bytes(), path), vars(module))
    finally:
        sys.modules.pop(module.__name__, None)
    return module


@lru_cache(maxsize=16)
def _compiled(source: bytes, path: Path) -> CodeType:
    return compile(source, path, "exec", dont_inherit=True)


@contextmanager
def _importing_from(folder: Path) -> Iterator[list[ModuleType]]:
    """Lets code import its neighbours, then forgets them, so that they travel to workers by value."""
    imported: list[ModuleType] = []
    before, bytecode = set(sys.modules), sys.dont_write_bytecode
    sys.path.insert(0, str(folder))
    sys.dont_write_bytecode = True
    importlib.invalidate_caches()
    try:
        yield imported
    finally:
        sys.dont_write_bytecode = bytecode
        sys.path.remove(str(folder))
        for name in sorted(sys.modules.keys() - before):
            if _relative_file(sys.modules[name], folder):
                imported.append(sys.modules.pop(name))


def _used_by(module: ModuleType, found: dict[str, ModuleType]) -> list[ModuleType]:
    """The user's own modules that a module has imported from, directly or not."""
    for value in list(vars(module).values()):
        is_code = inspect.isfunction(value) or inspect.isclass(value)
        home = sys.modules.get(value.__module__) if is_code else value
        if (
            inspect.ismodule(home)
            and home.__name__ not in found
            and is_users_file(vars(home).get("__file__"))
        ):
            found[home.__name__] = home
            _used_by(home, found)
    return list(found.values())


def users_modules(target: Any) -> list[ModuleType]:
    """The imported modules that a worker would need, and cannot be expected to have."""
    module = sys.modules.get(getattr(unbound(target), "__module__", ""))
    if module is None:
        return []
    own = {module.__name__: module} if is_users_file(getattr(module, "__file__", None)) else {}
    return _used_by(module, own)


def _relative_file(module: ModuleType, folder: Path) -> Path | None:
    file = getattr(module, "__file__", None)
    if file is not None and is_users_file(file) and Path(file).is_relative_to(folder):
        return Path(file).relative_to(folder)
    return None


def _sources(main: Path, modules: Iterable[ModuleType], late: LateImports | None) -> dict[str, bytes]:
    files = {Path(main.name), *filter(None, (_relative_file(module, main.parent) for module in modules))}
    if late:
        files |= {file.relative_to(main.parent) for file in late.sources if file.is_relative_to(main.parent)}
    return {file.as_posix(): (main.parent / file).read_bytes() for file in sorted(files)}
