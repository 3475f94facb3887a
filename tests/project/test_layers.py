"""Includes and imports point down: a folder uses only its own subfolders and the layers below. One name, one thing."""
import ast
import graphlib
import re
from collections import defaultdict
from pathlib import Path

import pytest
from conftest import ROOT

# A folder's layers, top first. Elsewhere any order will do, as long as there is one.
LAYERS = {
    ".": "tools lib",
    "lib": "problem fem formats expression io parallel base",
    "tools/solver": "optimize problem precond parts dd amg direct krylov linalg",
    "workflow/ellopt": "api cli view report results execute plan samples store convert study base",
}


def includes(root, file):
    tool = Path(*file.parts[:2])
    for name in re.findall(r'^#include "(.*)"', (root / file).read_text(), re.M):
        found = [folder / name for folder in (file.parent, tool, Path()) if (root / folder / name).is_file()]
        yield (root / found[0]).resolve().relative_to(root)


def imports(root, file):
    for node in ast.walk(ast.parse((root / file).read_text())):
        if isinstance(node, ast.Import):
            modules = [Path("workflow", *alias.name.split(".")) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            start = file.parents[node.level - 1] if node.level else Path("workflow")
            package = start.joinpath(*(node.module or "").split("."))
            modules = [package / alias.name if module_file(root, package / alias.name) else package
                       for alias in node.names]
        else:
            continue
        yield from filter(None, (module_file(root, module) for module in modules))


def module_file(root, module):
    return next((file for file in (module.with_suffix(".py"), module / "__init__.py") if (root / file).is_file()), None)


def uses(root):
    readers = {"lib/**/*.[ch]": includes, "tools/**/*.[ch]": includes, "workflow/ellopt/**/*.py": imports}
    for pattern, used_by in readers.items():
        for file in (path.relative_to(root) for path in sorted(root.glob(pattern))):
            yield from ((file, used) for used in used_by(root, file))


def faults(root):
    below = defaultdict(set)
    for file, used in uses(root):
        if used.is_relative_to(file.parent):
            continue
        common = next(folder for folder in file.parents if used.is_relative_to(folder))
        upper, lower = (path.relative_to(common).parts[0] for path in (file, used))
        order = LAYERS.get(str(common), f"{upper} {lower}").split()
        if used.parent == common:
            yield f"{file} uses {used}, of its parent folder"
        elif common == Path("tools"):
            yield f"{file} uses {used}, of another tool"
        elif upper not in order or lower not in order:
            yield f"{file} uses {used}, and one of their folders is not in LAYERS"
        elif order.index(upper) > order.index(lower):
            yield f"{file} uses {used}, of a layer above"
        else:
            below[common / upper].add(common / lower)
    try:
        graphlib.TopologicalSorter(below).prepare()
    except graphlib.CycleError as error:
        yield f"these folders use each other: {', '.join(map(str, error.args[1]))}"


def test_all_point_down():
    assert len(list(uses(ROOT))) > 500 and list(faults(ROOT)) == []


@pytest.mark.parametrize("files, fault", [
    ({"tools/solver/amg/a.c": '#include "dd/b.h"', "tools/solver/dd/b.h": ""}, "a layer above"),
    ({"tools/post/x/a.c": '#include "../b.h"', "tools/post/b.h": ""}, "its parent"),
    ({"tools/post/a.c": '#include "tools/solver/b.h"', "tools/solver/b.h": ""}, "another tool"),
    ({"tools/post/x/a.h": '#include "y/b.h"', "tools/post/y/b.h": '#include "x/a.h"'}, "each other"),
    ({"lib/new/a.c": '#include "lib/base/b.h"', "lib/base/b.h": ""}, "not in LAYERS"),
    ({"workflow/ellopt/base/a.py": "def f():\n from ..cli import b", "workflow/ellopt/cli/b.py": ""}, "a layer above"),
])
def test_each_fault_is_found(tmp_path, files, fault):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert [fault in line for line in faults(tmp_path)] == [True]


def test_no_two_structs_share_a_name():
    files = [file for folder in ("lib", "tools") for file in (ROOT / folder).rglob("*.[ch]") if file.name != "main.c"]
    definition = re.compile(r"^(?:} |struct )(\w+)(?:;| {)", re.M)
    names = [name for file in files for name in set(definition.findall(file.read_text()))]
    assert len(names) > 200 and {name for name in names if names.count(name) > 1} == set()
