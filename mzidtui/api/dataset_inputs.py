"""Which files open results depend on, whether or not they have been read yet."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote

from mzidtui.api import catalogue
from mzidtui.formats.registry import format_of
from mzidtui.routines.common.context import Context
from mzidtui.support.errors import InputError
from mzidtui.support.options import describe
from mzidtui.support.output_guard import is_among


def is_input_of(context: Context, path: Path) -> bool:
    return is_among(path, _side_files(context)) or context.spectra.has_peak_file(path)


def _side_files(context: Context) -> Iterator[Path]:
    commands = catalogue.commands()
    for step in context.dataset.steps:
        specs = describe(commands[step.command].options_type) if step.command in commands else []
        for spec in specs:
            if spec.type is Path and (value := step.options.get(spec.name)):
                yield from map(Path, value if spec.many else [value])
    for source in context.dataset.sources:
        with suppress(InputError):
            yield from format_of(source.path).companions(source.path)
        for database in source.metadata.databases:
            location = unquote(re.sub("^file:(//)?", "", database.location))
            yield source.path.parent / location
            yield source.path.parent / re.split(r"[/\\]", location)[-1]
