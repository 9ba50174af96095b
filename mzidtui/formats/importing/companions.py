"""Files that readers look for beside the one they are given."""

from pathlib import Path

_OMSSA_TABLES = ("mods.xml", "omssa_mods.xml", "usermods.xml", "omssa_usermods.xml")


def percolator_inputs(output: Path) -> list[Path]:
    """For `a.target.psms.txt`, whichever exist of `a.target.psms.pin`, `a.target.pin`, `a.pin`."""
    parts = output.name.split(".")
    stems = (".".join(parts[:count]) for count in range(len(parts), 0, -1))
    names = (stem + suffix for stem in stems for suffix in (".pin", ".pin.gz"))
    return [path for name in names if (path := output.with_name(name)) != output and path.is_file()]


def omssa_tables(results: Path) -> list[Path]:
    return [path for name in _OMSSA_TABLES if (path := results.with_name(name)).is_file()]
