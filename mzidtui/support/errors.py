"""The failures that users can act on. Anything else is a bug and keeps its traceback."""


class MzidtuiError(Exception):
    """An expected failure. Its text names the file, the place, the cause and what to do."""


class InputError(MzidtuiError):
    """A file is missing, damaged or not of a kind that can be read."""


class TruncatedGzipError(InputError):
    """A gzip stream stops early. The data before that point is valid."""


class UsageError(MzidtuiError):
    """An option, filter or name does not fit the data."""


class MissingOptionError(UsageError):
    """An option is required for this data. The app asks for `option`; the message names it."""

    def __init__(self, message: str, option: str = "") -> None:
        super().__init__(message)
        self.option = option


class OutputError(MzidtuiError):
    """A file could not be written."""


SCRATCH_IS_FULL = "The disk that holds temporary files is full. Free some, or set TMPDIR."


class CancelledError(MzidtuiError):
    """The user stopped the work."""


class NotFoundError(UsageError, LookupError):
    """No record has the id that was asked for."""


class DamagedIndexError(MzidtuiError):
    """A cached index failed a checksum. It has been marked to be built again."""
