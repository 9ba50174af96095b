from mzidtui.index.mass_check.rules import table_shifts

__all__ = ["table_shifts"]
