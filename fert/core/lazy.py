"""Names that a module imports at their first use, so that importing it loads no numerics."""

import ast
from collections.abc import Callable
from importlib import import_module
from pathlib import Path


def on_first_use(module: str, file: str) -> tuple[list[str], Callable[[str], object]]:
    """A module's `__all__` and `__getattr__`, from its lines `from home import name as name`.

    Those lines stand under `if TYPE_CHECKING`, so one list serves both type checkers and Python.
    """
    homes = {
        each.name: node.module
        for node in ast.walk(ast.parse(Path(file).read_bytes()))
        if isinstance(node, ast.ImportFrom) and node.module
        for each in node.names
        if each.asname == each.name
    }

    def find(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        home = import_module(homes[name])
        is_module = hasattr(home, "__path__")  # what a package gives by name is one of its modules
        return import_module(f"{homes[name]}.{name}") if is_module else getattr(home, name)

    return sorted(homes), find
