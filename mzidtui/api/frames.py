"""Opening DataFrames. Each is read as the Parquet table that it would be saved as."""

import os
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol

from mzidtui.api.open_options import OpenOptions
from mzidtui.api.opening import open_results
from mzidtui.api.results import Results
from mzidtui.support.cache import scratch_folder
from mzidtui.support.errors import InputError, MzidtuiError, UsageError


class Frame(Protocol):
    """A table of pandas, polars or Arrow."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


def open_any(given: Sequence[str | os.PathLike[str] | Frame], options: OpenOptions) -> Results:
    paths = [Path(one).expanduser() for one in given if isinstance(one, str | os.PathLike)]
    if len(paths) == len(given):
        return open_results(paths, options)
    folder, paths = tempfile.TemporaryDirectory(dir=scratch_folder()), []
    try:
        for number, one in enumerate(given, 1):
            if isinstance(one, str | os.PathLike):
                paths.append(Path(one).expanduser())
            else:
                paths.append(Path(folder.name, f"DataFrame{f'_{number}' * (len(given) > 1)}"))
                _write(one, paths[-1])
        # Nothing could find this index again.
        results = open_results(paths, replace(options, no_cache=True))
    except BaseException as error:
        folder.cleanup()
        if isinstance(error, MzidtuiError) and error.args:
            error.args = (str(error.args[0]).replace(folder.name + os.sep, ""), *error.args[1:])
        raise
    results.dataset.session.on_close.append(folder.cleanup)
    return results


def _write(frame: Any, path: Path) -> None:
    import pyarrow as pa
    from pyarrow import parquet

    is_pandas = hasattr(frame, "iloc") and hasattr(frame, "columns")
    if not (is_pandas or hasattr(frame, "__arrow_c_stream__")):
        raise UsageError(
            f"open() takes paths, or tables of pandas, polars or Arrow; not {type(frame).__name__}."
        )
    try:
        if is_pandas:
            # A named index is a column like any other.
            named = [name for name in frame.index.names if name and name not in frame.columns]
            table = pa.Table.from_pandas(
                frame.reset_index(named) if named else frame, preserve_index=False
            )
        else:
            table = pa.table(frame)
        parquet.write_table(table, path, store_schema=False)
    except (pa.ArrowException, ValueError, TypeError) as error:
        cause = "; ".join(map(str, error.args))
        raise InputError(f"{path.name} cannot be read as a table: {cause}") from None
