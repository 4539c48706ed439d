"""The files of a policy: its own, and the modules beside it."""

import ast
import contextlib
import functools
import importlib.util
import linecache
import os
import pkgutil
import sys
from collections.abc import Iterator
from importlib.machinery import EXTENSION_SUFFIXES, PathFinder
from pathlib import Path
from types import CodeType


class Source:
    """The text of a file. Tracebacks call it `name`, and quote this text whatever becomes of the file."""

    def __init__(self, text: str, name: str, path: Path) -> None:
        self.text, self.name, self.path = text, name, path

    @functools.cached_property
    def _code(self) -> CodeType:
        return compile(self.text, self.name, "exec", dont_inherit=True)

    def code(self) -> CodeType:
        linecache.cache[self.name] = (len(self.text), None, self.text.splitlines(keepends=True), self.name)
        return self._code

    def has_only_settings(self) -> bool:
        """Whether its top level has the name `settings`, and not `cw_min`."""
        try:
            return {"settings", "cw_min"} & set(self._code.co_names) == {"settings"}
        except (SyntaxError, ValueError):
            return False

    @functools.cached_property
    def uses_settings(self) -> bool:
        """Whether it has the name `settings` anywhere but in a definition or an import."""
        with contextlib.suppress(SyntaxError, ValueError):
            for node in ast.walk(ast.parse(self.text)):
                match node:
                    case ast.Name(id="settings", ctx=ast.Load()) | ast.Attribute(attr="settings"):
                        return True
        return False

    def imports(self, package: str) -> Iterator[str]:
        """The full names that it imports anywhere in its text, some of which are no modules."""
        try:
            nodes = ast.walk(ast.parse(self.text))
        except (SyntaxError, ValueError):
            return
        for node in nodes:
            match node:
                case ast.Import(names=names):
                    yield from (alias.name for alias in names)
                case ast.ImportFrom(module=module, names=names, level=level):
                    with contextlib.suppress(ImportError):
                        base = importlib.util.resolve_name("." * level + (module or ""), package)
                        yield from (f"{base}.{alias.name}" for alias in names)
                case ast.Call(
                    func=ast.Attribute(attr="import_module") | ast.Name(id="import_module" | "__import__"),
                    args=[ast.Constant(value=str(name)), *_],
                ):
                    yield name


def is_installed(name: str) -> bool:
    """Whether the standard library or an installed package has this name, which no file beside a policy takes."""
    if name in sys.stdlib_module_names or name in ("airfair", "__main__"):
        return True
    sites = [entry for entry in sys.path if os.path.basename(entry) in ("site-packages", "dist-packages")]
    spec = PathFinder.find_spec(name, sites)
    return spec is not None and spec.origin is not None


def locate(folder: Path, name: str) -> Path | None:
    """The file of a module under a folder. For a package without `__init__.py` it is its folder."""
    if not all(name.split(".")):
        return None
    base = folder.joinpath(*name.split("."))
    files = [base / "__init__.py", *(base.with_name(base.name + suffix) for suffix in [*EXTENSION_SUFFIXES, ".py"])]
    return next((file for file in files if file.is_file()), base if base.is_dir() else None)


def imported_files(source: Source, folder: Path) -> list[Path]:
    """The Python files under the policy's folder that one of its files imports, relative to that folder."""
    imported = set(source.imports(".".join(source.path.relative_to(folder).parts[:-1])))
    # A star imports whichever modules of a package its `__all__` names.
    for package in [name.removesuffix(".*") for name in imported if name.endswith(".*")]:
        imported |= {f"{package}.{it.name}" for it in pkgutil.iter_modules([str(folder / package.replace(".", "/"))])}
    names = {name.rsplit(".", cut)[0] for name in imported for cut in range(name.count(".") + 1)}
    files = {file: name for name in names if (file := locate(folder, name)) and file.suffix == ".py"}
    return sorted(file.relative_to(folder) for file, name in files.items() if not is_installed(name.split(".")[0]))
