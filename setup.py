"""Lists the packages, since discovery in pyproject.toml cannot follow its `package-dir` mapping."""

from setuptools import find_packages, setup

found = find_packages(include=["mzidtui*", "routines*", "widgets*"])
setup(packages=[name if name.startswith("mzidtui") else f"mzidtui.{name}" for name in found])
