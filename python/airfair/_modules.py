"""A policy's modules, of which each run has copies of its own.

Runs share one process, and so one `sys.modules`, where pickle and dataclasses look modules up by name. While a policy
is being called, a stand-in there leads each thread to the module of its own run.
"""

import builtins
import functools
import importlib.util
import inspect
import sys
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

from ._sources import Source, is_installed, locate

T = TypeVar("T")

# The name under which the built-ins of a run's modules lead back to them.
_OWNER = "__airfair_modules__"
_lock = threading.RLock()
# The threads that are in a call, each with the modules of its run.
_current: dict[int, "Modules"] = {}
# The names that have a stand-in, each with what the program itself has imported under it.
_displaced: dict[str, ModuleType | None] = {}


def _of_this_thread() -> "Modules | None":
    """A thread that a policy has started is known by the policy's code on its stack."""
    modules, frame = _current.get(threading.get_ident()), inspect.currentframe()
    while modules is None and frame is not None:
        modules, frame = frame.f_builtins.get(_OWNER), frame.f_back
    return modules


def _stand_in(name: str, otherwise: ModuleType) -> ModuleType:
    def module() -> ModuleType:
        modules = _of_this_thread()
        return modules.load(name) if modules and modules.has(name) else otherwise

    return _StandIn(module)


class _StandIn(ModuleType):
    def __init__(self, module: Callable[[], ModuleType]) -> None:
        object.__setattr__(self, "module", module)

    def __getattribute__(self, name: str) -> Any:
        return getattr(object.__getattribute__(self, "module")(), name)

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(object.__getattribute__(self, "module")(), name, value)

    def __delattr__(self, name: str) -> None:
        delattr(object.__getattribute__(self, "module")(), name)


def _publish(modules: Mapping[str, ModuleType]) -> None:
    with _lock:
        for name, module in modules.items():
            if _current and name not in _displaced:
                _displaced[name] = sys.modules.get(name)
                sys.modules[name] = _stand_in(name, _displaced[name] or module)


def _withdraw() -> None:
    for name, module in list(_displaced.items()):
        if module is None:
            sys.modules.pop(name, None)
        else:
            sys.modules[name] = module
    _displaced.clear()


def _spec(name: str, path: Path, loader: type[SourceFileLoader]) -> ModuleSpec:
    is_folder = path.is_dir()
    spec = ModuleSpec(name, loader(name, str(path)), origin=None if is_folder else str(path))
    spec.has_location = not is_folder
    if is_folder or (path.name == "__init__.py" and name != "__init__"):
        spec.submodule_search_locations = [str(path if is_folder else path.parent)]
    return spec


class _Loader(SourceFileLoader):
    """Gives `importlib` the stand-in, once the module of this thread's run is there."""

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        module = _current[threading.get_ident()].load(spec.name)
        return sys.modules.get(spec.name, module)

    def exec_module(self, module: ModuleType) -> None:
        pass


class _Finder:
    """Serves the imports that no statement of the policy makes, such as those of `importlib` and of libraries."""

    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None = None, target: ModuleType | None = None) -> ModuleSpec | None:
        modules = _current.get(threading.get_ident())
        if modules is None or (file := locate(modules.folder, name)) is None:
            return None
        if modules.has(name):
            return _spec(name, file, _Loader)
        # The folder may be on the search path, as that of the user's script.
        elsewhere = [entry for entry in sys.path if Path(entry).resolve() != modules.folder.resolve()]
        return PathFinder.find_spec(name, elsewhere) if path is None and is_installed(name) else None


def _is_found_elsewhere(name: str) -> bool:
    specs = (finder.find_spec(name, None) for finder in sys.meta_path if finder is not _Finder)
    return any(spec and spec.origin for spec in specs)


class Modules:
    """Those of one run. `sources` are used in place of their files."""

    def __init__(self, folder: Path, sources: Iterable[Source]) -> None:
        self.folder = folder
        self._sources = {source.path: source for source in sources}
        self._loaded: dict[str, ModuleType] = {}
        self._has: dict[str, bool] = {}
        # Standard output is for results.
        own = {_OWNER: self, "__import__": self._import, "print": functools.partial(print, file=sys.stderr)}
        self._builtins = vars(builtins) | own
        with _lock:
            if _Finder not in sys.meta_path:
                sys.meta_path.insert(sys.meta_path.index(PathFinder), _Finder)

    def within(self, work: Callable[[], T]) -> T:
        """Does `work` with these modules under their names."""
        thread = threading.get_ident()
        outer = _current.get(thread)
        try:
            with _lock:
                _current[thread] = self
                _publish(self._loaded)
            return work()
        finally:
            with _lock:
                _current.pop(thread, None)
                if outer:
                    _current[thread] = outer
                if not _current:
                    _withdraw()

    def load_policy(self, path: Path, variables: Mapping[str, Any]) -> ModuleType:
        """Executes the policy's own file. It has the file's name, with `_` added if another module has that."""
        name = path.stem.replace(".", "_")
        while is_installed(name) or ((other := locate(self.folder, name)) and other.is_file() and other != path):
            name += "_"
        self._has[name] = True
        return self._execute(name, path, variables)

    def has(self, name: str) -> bool:
        """Whether a module is the run's to load."""
        top = name.partition(".")[0]
        if top not in self._has:
            self._has[top] = self._is_beside(top)
        return self._has[top]

    def _is_beside(self, name: str) -> bool:
        path = locate(self.folder, name)
        if path is None or is_installed(name) or (path.is_dir() and _is_found_elsewhere(name)):
            return False
        # A program that has imported the same module means to share it.
        with _lock:
            imported = _displaced[name] if name in _displaced else sys.modules.get(name)
        places = [getattr(imported, "__file__", None), *getattr(imported, "__path__", [])]
        return not any(place and Path(place).resolve() == path.resolve() for place in places)

    def load(self, name: str) -> ModuleType:
        parent, _, child = name.rpartition(".")
        package = self.load(parent) if parent and name not in self._loaded else None
        if name in self._loaded:
            return self._loaded[name]
        path = locate(self.folder, name)
        if path is None or (package and not hasattr(package, "__path__")):
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)
        module = self._execute(name, path, {})
        if package:
            setattr(package, child, module)
        return module

    def _execute(self, name: str, path: Path, variables: Mapping[str, Any]) -> ModuleType:
        is_compiled = path.name.endswith(tuple(EXTENSION_SUFFIXES))
        spec = importlib.util.spec_from_file_location(name, path) if is_compiled else None
        module = importlib.util.module_from_spec(spec or _spec(name, path, SourceFileLoader))
        vars(module).update(variables, __builtins__=self._builtins)
        self._loaded[name] = module
        _publish({name: module})
        try:
            if spec and spec.loader:
                spec.loader.exec_module(module)
            elif path in self._sources:
                exec(self._sources[path].code(), vars(module))
            elif not path.is_dir():
                exec(Source(importlib.util.decode_source(path.read_bytes()), str(path), path).code(), vars(module))
        except BaseException:
            del self._loaded[name]
            raise
        return module

    def _import(
        self,
        name: str,
        globals: Mapping[str, Any] | None = None,
        locals: Mapping[str, Any] | None = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> ModuleType:
        """What an `import` statement in one of these modules does."""
        full = importlib.util.resolve_name("." * level + name, (globals or {}).get("__package__"))
        if not self.has(full):
            return builtins.__import__(name, globals, locals, fromlist or (), level)
        module = self.load(full)
        if not fromlist:
            return self.load(full.partition(".")[0])
        if hasattr(module, "__path__"):
            for item in getattr(module, "__all__", []) if "*" in fromlist else fromlist:
                if not hasattr(module, item) and locate(self.folder, f"{full}.{item}"):
                    self.load(f"{full}.{item}")
        return module
