"""The user's files that are imported inside a function. They are read at once, and run only if asked for."""

import ast
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from importlib.abc import SourceLoader
from importlib.machinery import ModuleSpec
from importlib.util import resolve_name, spec_from_loader
from itertools import accumulate
from pathlib import Path
from types import ModuleType

_INNER_IMPORT = re.compile(rb"(?:^|\r)(?!import\b|from\b)[^\r\n]*\bimport\b", re.MULTILINE)


@dataclass(frozen=True, eq=False)
class LateImports(SourceLoader):
    """Finds and loads modules from the sources that it holds, so it serves on a worker as at home."""

    paths: Mapping[str, Path]
    """By module name. A package's is that of its `__init__.py`, even if it has none."""
    sources: Mapping[Path, bytes]
    is_fallback: bool
    """The caller has imported the code itself, so its own way of finding modules comes first."""

    def find_spec(self, name: str, *_where: object) -> ModuleSpec | None:
        return spec_from_loader(name, self) if name in self.paths else None

    def get_filename(self, fullname: str) -> str:
        return str(self.paths[fullname])

    def get_data(self, path: str) -> bytes:
        return self.sources.get(Path(path), b"")


@contextmanager
def serving(given: Iterable[LateImports | None]) -> Iterator[None]:
    """Afterwards they forget what they loaded, so that no run inherits another's globals."""
    finders = list(filter(None, given))
    absent = [(name, finder) for finder in finders for name in finder.paths if name not in sys.modules]
    for finder in finders:
        sys.meta_path.insert(len(sys.meta_path) if finder.is_fallback else 0, finder)
    try:
        yield
    finally:
        for finder in finders:
            sys.meta_path.remove(finder)
        for name, finder in absent:
            if getattr(sys.modules.get(name), "__loader__", None) is finder:
                del sys.modules[name]
                package, _, last = name.rpartition(".")
                if package in sys.modules:
                    vars(sys.modules[package]).pop(last, None)


def late_imports(
    folder: Path, modules: Iterable[ModuleType], is_users: Callable[[str], bool], is_fallback: bool
) -> LateImports | None:
    """What the functions of these modules may import from `folder`, directly or not."""
    loaded = {Path(str(module.__file__)): module.__package__ or "" for module in modules}
    waiting: list[str] = []
    for path, package in loaded.items():
        with suppress(OSError):  # Such as a module from a zip file.
            waiting += _imported(path.read_bytes(), package, only_late=True)
    paths: dict[str, Path] = {}
    sources: dict[Path, bytes] = {}
    for wanted in waiting:  # It grows by what each file imports in turn.
        file = _file_of(wanted, folder)
        if wanted in paths or file is None or not is_users(str(file)):
            continue
        for name in accumulate(wanted.split("."), "{}.{}".format):
            paths[name] = path = _file_of(name, folder) or folder.joinpath(*name.split("."), "__init__.py")
            if path not in sources and path.is_file():
                sources[path] = path.read_bytes()
                package = name if path.stem == "__init__" else name.rpartition(".")[0]
                waiting += _imported(sources[path], package, only_late=path in loaded)
    return LateImports(paths, sources, is_fallback) if paths else None


def _file_of(name: str, folder: Path) -> Path | None:
    stem = folder.joinpath(*name.split("."))
    return next(filter(Path.is_file, (stem / "__init__.py", Path(f"{stem}.py"))), None)


@lru_cache(maxsize=64)
def _imported(source: bytes, package: str, only_late: bool) -> tuple[str, ...]:
    """The names in its import statements that may be modules."""
    if only_late and not _INNER_IMPORT.search(source):
        return ()  # Parsing takes longer than a small run.
    try:
        scopes: list[ast.AST] = [ast.parse(source)]
    except (SyntaxError, ValueError):
        return ()  # The import will say so.
    if only_late:
        scopes = [
            each for each in ast.walk(scopes[0]) if isinstance(each, ast.FunctionDef | ast.AsyncFunctionDef)
        ]
    names = []
    for statement in (each for scope in scopes for each in ast.walk(scope)):
        if isinstance(statement, ast.Import):
            names += [alias.name for alias in statement.names]
        elif isinstance(statement, ast.ImportFrom):
            with suppress(ImportError):
                module = resolve_name("." * statement.level + (statement.module or ""), package)
                names += [module, *(f"{module}.{alias.name}" for alias in statement.names)]
    return tuple(names)
