"""What import-linter cannot see: circles between modules, and code that is named in strings."""

import ast
import functools
import graphlib
import os
import re
import tomllib
from pathlib import Path

import pytest

from mzidtui.api import catalogue
from mzidtui.api.command import Kind
from mzidtui.formats.registry import FORMATS
from mzidtui.routines.quality.providers import CHART_PROVIDERS
from mzidtui.support.imports import load

ROOT = Path(__file__).parents[1]
TARGET = re.compile(r"mzidtui\.[\w.]+:\w+")
CONTRACTS = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["importlinter"]
# For each package that has an order, its layers from the top.
ORDERS = {one["containers"][0]: one["layers"] for one in CONTRACTS["contracts"] if "layers" in one}


@functools.cache
def modules():
    """The syntax tree of each module, by its name."""
    found = {}
    for top, prefix in (("mzidtui", ""), ("routines", "mzidtui."), ("widgets", "mzidtui.")):
        for folder, _, names in os.walk(ROOT / top):  # which does not follow the two links
            for path in (Path(folder, name) for name in names if name.endswith(".py")):
                name = prefix + ".".join(path.relative_to(ROOT).with_suffix("").parts)
                found[name.removesuffix(".__init__")] = ast.parse(path.read_text("utf-8"))
    return found


@functools.cache
def nodes(module):
    return list(ast.walk(modules()[module]))


def imported_by(module):
    """Including the imports inside functions and under TYPE_CHECKING."""
    for node in nodes(module):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import"
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in modules() else node.module for name in names)


def named_by(module):
    """The "module:function" strings, with the module's own constants filled into f-strings."""
    constants = {"__name__": module}

    def text(node):
        match node:
            case ast.Constant(value=str(value)):
                return value
            case ast.JoinedStr(values=parts):
                return "".join(map(text, parts))
            case ast.FormattedValue(value=ast.Name(id=name)):
                return constants.get(name, "?")
        return "?"

    for node in modules()[module].body:
        match node:
            case ast.Assign(targets=[ast.Tuple(elts=names)], value=ast.Tuple(elts=values)):
                constants |= {n.id: text(v) for n, v in zip(names, values, strict=True)}
            case ast.Assign(targets=[ast.Name(id=name)], value=value):
                constants[name] = text(value)
    strings = (node for node in nodes(module) if isinstance(node, ast.Constant | ast.JoinedStr))
    return set(filter(TARGET.fullmatch, map(text, strings)))


def points_down(user, target):
    """Whether the module `user` would be allowed to import the target's module."""
    for package, layers in ORDERS.items():
        names = [re.match(rf"{package}\.(\w+)", one) for one in (user, target)]
        if all(names) and names[0][1] != names[1][1]:
            upper, lower = (
                next(at for at, layer in enumerate(layers) if name[1] in layer.split())
                for name in names
            )
            return upper < lower or (upper == lower and ":" in layers[upper])
    return True


def test_no_modules_import_each_other_in_a_circle():
    graph = {module: set(imported_by(module)) & modules().keys() for module in modules()}
    assert "mzidtui.spectra.library" in graph["mzidtui.api.results_base"]  # not at the top level
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as circle:
        pytest.fail(" <- ".join(circle.args[1]))


def test_every_named_target_exists_and_points_down():
    named = {(module, target) for module in modules() for target in named_by(module)}
    # These are put together by functions.
    named |= {("mzidtui.formats.registry", one.reader) for one in FORMATS}
    named |= {("mzidtui.routines.quality.providers", one.target) for one in CHART_PROVIDERS}
    named |= {("mzidtui.api.catalogue", target) for target in catalogue.added_tables().values()}
    assert ("mzidtui.widgets.registry", "mzidtui.widgets.browse.psms:PsmsPane") in named
    assert not points_down("mzidtui.routines.fdr.step", "mzidtui.routines.filter:filter_results")
    for _, target in named:
        assert callable(load(target)), target
    assert [pair for pair in sorted(named) if not points_down(*pair)] == []


@pytest.mark.parametrize("command", catalogue.COMMANDS, ids=lambda command: command.name)
def test_a_command_lies_below_all_that_run_it(command):
    """The catalogue only lists a command. Its target is loaded by whatever runs it."""
    assert callable(command.function)
    if command.kind is Kind.STEP:
        assert command.target.startswith("mzidtui.routines.")
    assert points_down("mzidtui.app" if command.in_palette else "mzidtui.cli", command.target)


def test_results_runs_nothing_above_the_api():
    """`Results` runs any step, and those other commands that its package names."""
    names = {
        node.args[0].value
        for module in modules()
        if module.startswith("mzidtui.api.")
        for node in nodes(module)
        if isinstance(node, ast.Call)
        and re.search(r"\b(report|apply|find_command)$", ast.unparse(node.func))
        and node.args
        and isinstance(node.args[0], ast.Constant)
    }
    assert {"info", "convert", "filter"} <= names
    targets = [catalogue.find_command(name).target for name in sorted(names)]
    assert [target for target in targets if not points_down("mzidtui.api", target)] == []


@pytest.mark.parametrize("package", ORDERS)
def test_the_manual_lists_the_packages_of_the_tree_in_their_order(package):
    page = (ROOT / "docs/architecture.md").read_text("utf-8")
    table = page.split(f"| In `{package}` |")[1].split("\n\n")[0]
    rows = [re.findall(r"`(\w+)`", row.split("|")[1]) for row in table.splitlines()[2:]]
    assert rows == [re.findall(r"\w+", layer) for layer in ORDERS[package]]
    children = {name.rpartition(".")[2] for name in modules() if name.rpartition(".")[0] == package}
    assert {name for row in rows for name in row} == children - {"__main__"}
