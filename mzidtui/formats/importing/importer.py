"""A decorator for readers: it adds the file's name to errors, and completes the metadata."""

import dataclasses
import functools
from collections.abc import Callable, Iterator

from mzidtui.formats.importing.metadata_file import read_metadata_file, with_stated_settings
from mzidtui.formats.importing.problems import BadContentError
from mzidtui.formats.reading import Reading
from mzidtui.model.metadata import Metadata
from mzidtui.model.schema import Batch
from mzidtui.support.errors import InputError

Output = Iterator[Batch | Metadata]


def importer(read: Callable[[Reading], Output]) -> Callable[[Reading], Output]:
    @functools.wraps(read)
    def complete(reading: Reading) -> Output:
        stated = read_metadata_file(reading.options.metadata_file)
        has_psms = False
        try:
            for item in read(reading):
                if isinstance(item, Batch):
                    has_psms |= "psms" in item.tables
                    yield item
                    continue
                warnings = item.warnings + ("The file holds no PSMs.",) * (
                    not has_psms and not item.channels
                )
                yield with_stated_settings(dataclasses.replace(item, warnings=warnings), stated)
        except BadContentError as error:
            raise InputError(f"{reading.path}{error.place}: {error}") from None

    return complete
