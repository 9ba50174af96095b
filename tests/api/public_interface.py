"""All that scripts may rely on. After a deliberate change, run:

python -m tests.api.public_interface > tests/api/public_interface.txt
"""

import dataclasses
import inspect
import re
from pathlib import Path

import mzidtui
from mzidtui.api.results_base import table_names
from mzidtui.cli import flags
from mzidtui.support.settings import Settings

MANUAL = Path(__file__).parents[2] / "docs" / "python.md"


def signature(function):
    """Without annotations, which may come to name other internal types."""
    found = inspect.signature(function)
    bare = [one.replace(annotation=one.empty) for one in found.parameters.values()]
    return found.replace(parameters=bare, return_annotation=found.empty)


def record_attributes():
    table = MANUAL.read_text("utf-8").partition("| Record |")[2].partition("\n\n")[0]
    rows = re.findall(r"^\| (\w+) \| (.*)", re.sub(r"\(.*?\)", "", table), re.MULTILINE)
    return {kind: ["id", "params", *re.findall(r"`(\w+)`", cell)] for kind, cell in rows}


def python_lines():
    for name in mzidtui.__all__:
        value = getattr(mzidtui, name)
        if inspect.isfunction(value):
            yield f"{name}{signature(value)}"
        elif issubclass(value, Exception):
            yield f"{name}: {value.__base__.__name__}"
        else:
            yield f"{name}{signature(value) if value is mzidtui.Builder else ''}"
            for key, member in sorted(vars(value).items()):
                if not key.startswith("_"):
                    yield f"{name}.{key}{signature(member) if callable(member) else ''}"
    for kind, names in record_attributes().items():
        yield from (f"{kind}.{name}" for name in sorted(names))


def option_lines(owner, specs):
    """The keyword serves Python and recipes, which also leave out what is the default."""
    for spec in sorted(specs, key=lambda spec: "" if spec.positional else spec.name):
        words = [flags.argument_name(spec)] if spec.positional else flags.spellings(spec)
        kind = (flags.value_name(spec) or "switch") + "..." * spec.many
        default = "needed" if spec.required else repr(spec.default)
        yield f"{owner} {' '.join(words)}: {spec.name}, {kind}, {default}"


def command_lines():
    shared = {"reading": flags.browser_specs()[1:], "saving": flags.saving_specs()}
    for name, specs in shared.items():
        yield from option_lines(f"({name})", specs)
    for name, command in sorted(flags.subcommands().items()):
        specs = flags.specs_of(command)
        for group, common in shared.items():
            if all(any(one.name == spec.name for spec in specs) for one in common):
                yield f"{name} ({group})"
                specs = [spec for spec in specs if spec not in common]
        yield from option_lines(name, specs)


def lines():
    yield from python_lines()
    yield from command_lines()
    yield from (f"table {name}" for name in sorted(table_names()))
    yield from sorted(f"setting {one.name}" for one in dataclasses.fields(Settings))


if __name__ == "__main__":
    print(*lines(), sep="\n")
