"""A part of a file as columns, with each element's path and its position in the file."""

import functools
from collections.abc import Callable
from typing import Self

import numpy as np
from lxml import etree

from mzidtui.formats.mzidentml.chunks import Piece
from mzidtui.formats.mzidentml.nodes import Nodes, tree_nodes
from mzidtui.formats.mzidentml.scanner import scan
from mzidtui.routines.validation.grammar import grammar_of
from mzidtui.routines.validation.outline import Container
from mzidtui.routines.validation.syntax import Part
from mzidtui.routines.validation.tally import KEPT_SPOTS

_NO_ROWS = np.zeros(0, np.int64)


class Elements:
    def __init__(self, nodes: Nodes, positions: np.ndarray, container: Container | None) -> None:
        self.nodes = nodes
        # A parent of -1 then leads to the container, whose own parent is not needed.
        self._positions = np.append(positions, container.position if container else -1)
        self._parents = np.append(nodes.parents, -1)
        self.rows_by_path = self._paths(container.path if container else "")

    @classmethod
    def scanned(cls, piece: Piece, container: Container) -> Self | None:
        """None unless the piece is provably well-formed and regular."""
        nodes = scan(piece.text, container.namespaces)
        return cls(nodes, nodes.starts + piece.start, container) if nodes else None

    @classmethod
    def of_tree(cls, part: Part, container: Container | None = None) -> Self:
        positions = np.array([part.position(e) for e in part.root.iter(etree.Element)], np.int64)
        text = etree.tostring(part.root, encoding="UTF-8")
        if container is None:
            return cls(tree_nodes(text)[0], positions, None)
        text, namespaces = container.content_of(text).strip(), container.namespaces
        nodes = scan(text, namespaces) or tree_nodes(text, namespaces)[0]
        return cls(nodes, positions[1:], container)

    def positions(self, rows: np.ndarray, levels_up: int = 0) -> np.ndarray:
        for _ in range(levels_up):
            rows = self._parents[rows]
        return self._positions.take(rows)

    def where(self, test: Callable[[str], bool]) -> np.ndarray:
        """The elements whose path passes a test, in document order."""
        found = [rows for path, rows in self.rows_by_path.items() if test(path)]
        return np.sort(np.concatenate(found)) if len(found) > 1 else found[0] if found else _NO_ROWS

    def tagged(self, tag: str) -> np.ndarray:
        return self.where(lambda path: path.endswith(f"/{tag}"))

    def first_values(self, rows: np.ndarray, attribute: str) -> list[str | None]:
        return list(self.nodes.attribute(rows[:KEPT_SPOTS], attribute).to_pylist())

    def _paths(self, base: str) -> dict[str, np.ndarray]:
        names = [_spelling().get(name.lower(), name) for name in self.nodes.tag_names]
        paths = ["/".join(_spelling().get(step.lower(), step) for step in base.split("/"))]
        codes = np.zeros(len(self._parents), np.int64)
        found: dict[str, np.ndarray] = {}
        rows = np.flatnonzero(self.nodes.parents < 0)
        while len(rows):
            pairs = codes[self._parents[rows]] * len(names) + self.nodes.tags[rows]
            for pair in np.unique(pairs).tolist():
                chosen = rows[pairs == pair]
                path = f"{paths[pair // len(names)]}/{names[pair % len(names)]}".lstrip("/")
                codes[chosen] = len(paths)
                paths.append(path)
                found[path] = np.union1d(found[path], chosen) if path in found else chosen
            in_level = np.zeros(len(self._parents), bool)
            in_level[rows] = True
            rows = np.flatnonzero(in_level[self.nodes.parents])
        return found


@functools.cache
def _spelling() -> dict[str, str]:
    """Version 1.0 writes some tags in another letter case."""
    tags = {path.rpartition("/")[2] for path in grammar_of("1.3").paths}
    return {tag.lower(): tag for tag in tags}
