"""The order of the core's folders, and the boundary between the core and the pages."""

import ast
import graphlib
from pathlib import Path

ROOT = Path(__file__).parents[1]
SHARED = ["version", "errors", "notes", "limits", "arrays", "display", "parallel"]
ORDER = [
    *SHARED,
    "inputs",
    "io",
    "null",
    "statistics",
    "inference",
    "scans",
    "genes",
    "simulation",
    "report",
    "cli",
]


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


CORE = {module_name(path): path for path in (ROOT / "gfisher_core").rglob("*.py")}
PAGES = [ROOT / "app.py", *(ROOT / "pages").rglob("*.py")]


def parsed(path):
    return ast.parse(path.read_text(encoding="utf-8"))


def core_imports(statements):
    """The core's modules that these statements import."""
    found = set()
    for node in statements:
        if isinstance(node, ast.Import):
            found |= {each.name for each in node.names}
        elif isinstance(node, ast.ImportFrom):
            names = (f"{node.module}.{each.name}" for each in node.names)
            found |= {name if name in CORE else node.module for name in names}
    return found & set(CORE)


def test_each_folder_imports_only_from_those_before_it():
    def rank(name):
        return ORDER.index(name.split(".")[1]) if name.count(".") and "__main__" not in name else len(ORDER)

    backwards = [
        (name, imported)
        for name, path in CORE.items()
        for imported in core_imports(ast.walk(parsed(path)))
        if rank(imported) > rank(name)
    ]
    assert backwards == []


def test_no_modules_import_each_other():
    graph = {name: core_imports(parsed(path).body) for name, path in CORE.items()}
    assert set(graphlib.TopologicalSorter(graph).static_order()) == set(CORE)


def test_the_pages_import_from_at_most_15_modules_of_the_core():
    imported = set().union(*(core_imports(ast.walk(parsed(path))) for path in PAGES))
    assert 0 < len(imported) <= 15, sorted(imported)


def test_no_keywords_travel_through_locals():
    assert [path for path in [*CORE.values(), *PAGES] if "locals()" in path.read_text(encoding="utf-8")] == []
