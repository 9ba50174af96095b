"""Recipes: steps saved as TOML, to apply again to other files.

format = 1

[[step]]
command = "threshold"
score = "q_value"
value = 0.01

A step's other keys are its command's options. Every option that has a value is written, so that no
later default changes a saved recipe. Renaming a command or an option needs a new format number.
"""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomli_w

from mzidtui.api.catalogue import commands, find_command
from mzidtui.dataset.layer import Step
from mzidtui.support.decoding import head_text
from mzidtui.support.errors import InputError
from mzidtui.support.files import open_output, read_bounded
from mzidtui.support.options import build, describe
from mzidtui.support.toml_text import MOST_TOML_BYTES, parse_toml

FORMAT = 1
_MOST_STEPS = 10_000


@dataclass(frozen=True)
class RecipeStep:
    command: str
    options: Mapping[str, Any]


def write_recipe(steps: Iterable[Step | RecipeStep], path: Path) -> None:
    parts = [f"# Apply with: mzidtui run RECIPE FILE... -o DIR\nformat = {FORMAT}\n"]
    for step in steps:
        stated = vars(build(find_command(step.command).options_type, step.options))
        options = {
            name: list(value) if isinstance(value, tuple) else value
            for name, value in stated.items()
            if value is not None
        }
        options = _with_absolute_paths(step.command, options, Path.cwd())
        parts.append("[[step]]\n" + tomli_w.dumps({"command": step.command, **options}))
    with open_output(path) as file:
        file.write("\n".join(parts).encode())


def read_recipe(path: Path) -> list[RecipeStep]:
    """The steps, not yet checked against their commands. Relative paths start at the recipe."""
    try:
        recipe = parse_toml(head_text(read_bounded(path, MOST_TOML_BYTES, "a recipe")))
    except ValueError as error:
        raise InputError(
            f"{path} is not a recipe: {error}. A recipe is TOML, as the app's history saves it."
        ) from None
    version, steps = recipe.pop("format", None), recipe.pop("step", None)
    if type(version) is not int or version < 1:
        raise InputError(f"{path} is not a recipe: it must start with format = {FORMAT}, unquoted.")
    if version > FORMAT:
        raise InputError(
            f"{path} is in recipe format {version}, and this mzidtui reads up to {FORMAT}. "
            "Upgrade mzidtui."
        )
    if recipe:
        raise InputError(
            f"{path}: {next(iter(recipe))!r} is unknown here. Start a step with [[step]]."
        )
    if not isinstance(steps, list) or not steps:
        raise InputError(f"{path} has no steps. Start each with a line [[step]].")
    if len(steps) > _MOST_STEPS:
        raise InputError(f"{path} has {len(steps):,} steps, and the limit is {_MOST_STEPS:,}.")
    return [_step(path, number, step) for number, step in enumerate(steps, 1)]


def _step(path: Path, number: int, step: Any) -> RecipeStep:
    if not isinstance(step, dict) or not isinstance(step.get("command"), str):
        raise InputError(f'{path}, step {number} has no command. Add one, as in command = "fdr".')
    options = {name.replace("-", "_"): value for name, value in step.items() if name != "command"}
    command = step["command"].strip().lower()
    return RecipeStep(command, _with_absolute_paths(command, options, path.absolute().parent))


def _with_absolute_paths(command: str, options: dict[str, Any], folder: Path) -> dict[str, Any]:
    def absolute(value: Any) -> Any:
        if isinstance(value, list):
            return [absolute(one) for one in value]
        return str(folder / os.path.expanduser(str(value)))

    specs = describe(found.options_type) if (found := commands().get(command)) else []
    paths = {spec.name for spec in specs if spec.type is Path}
    return {name: absolute(value) if name in paths else value for name, value in options.items()}
