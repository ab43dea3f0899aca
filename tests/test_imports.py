"""Imports run one way, and the library needs NumPy and SciPy alone."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "lib" / "ruinlab"
HELPERS = {"_checks", "_progress"}
MAY_IMPORT = {
    "numerics": set(),
    "laws": {"numerics"},
    "models": {"laws", "numerics"},
    "data": {"laws", "numerics"},
    "display": set(),
}


def parts_imported_by(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{file} has a relative import"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        yield from (f"{name}.".split(".")[1] for name in names if name.startswith("ruinlab"))


@pytest.mark.parametrize("part", MAY_IMPORT)
def test_each_part_imports_only_what_lies_below_it(part):
    files = list((PACKAGE / part).glob("*.py"))
    assert files
    allowed = MAY_IMPORT[part] | HELPERS | {part}
    assert [(f.name, p) for f in files for p in parts_imported_by(f) if p not in allowed] == []


def test_importing_the_package_loads_none_of_its_extras():
    script = (
        "import sys, scipy.signal, scipy.stats; before = set(sys.modules); import ruinlab;"
        "new = {name.partition('.')[0] for name in set(sys.modules) - before};"
        "print(*new - set(sys.stdlib_module_names))"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert set(loaded) - {"numpy", "scipy"} == {"ruinlab"}
