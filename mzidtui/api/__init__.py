"""The object that `mzidtui.open` returns, and the table of commands."""
