"""What users can tell a reader that the file does not say. Changing any rebuilds the index."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ReaderOptions:
    """Fields are made by `support.options.option`, and become flags wherever results are read."""
