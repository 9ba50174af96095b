"""The formats besides mzIdentML, in the order in which they are tried."""

from mzidtui.formats.reading import Format

OTHER_FORMATS: tuple[Format, ...] = ()
