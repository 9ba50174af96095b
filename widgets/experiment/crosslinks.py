"""Cross-linked matches, and the residue and protein pairs that they give."""

from typing import ClassVar

from rich.console import Group, RenderableType
from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType

from mzidtui.charts import palette
from mzidtui.support.text import printable
from mzidtui.widgets.browse.psms import BOTH_DETAILS_FROM
from mzidtui.widgets.browse.record_pane import flags
from mzidtui.widgets.document import facts
from mzidtui.widgets.experiment.base import AddedTablePane
from mzidtui.widgets.pane import Place, Workspace
from mzidtui.widgets.rows import Row
from mzidtui.widgets.spectra.view import SpectrumView

_LINK = f"bold {palette.colour('modified')}"


def _inside(location: int | None, sequence: str) -> int | None:
    return None if location is None else min(max(location, 1), len(sequence)) - 1


def link_drawing(row: Row) -> Text:
    """Two peptides with their linked residues one above the other, or one with its loop."""
    first, second = (printable(row[f"_sequence_{letter}"] or "") for letter in "ab")
    a, b = _inside(row["link_a"], first), _inside(row["link_b"], second or first)

    def chain(tag: str, sequence: str, indent: int, *linked: int | None) -> Text:
        letters = Text(sequence)
        for at in linked:
            if at is not None:
                letters.stylize(f"{_LINK} reverse", at, at + 1)
        return Text.assemble((f"{tag} ", "dim"), " " * indent, letters)

    if second:
        reach = max(a or 0, b or 0)
        bar = " " * (reach + 2) + ("┊" if a is None or b is None else "│")
        upper, lower = (
            chain("α", first, reach - (a or 0), a),
            chain("β", second, reach - (b or 0), b),
        )
        lines = [upper, Text(bar, _LINK), lower]
    elif a is not None and b is not None and a != b:
        loop = " " * (min(a, b) + 2) + "└" + "─" * (abs(a - b) - 1) + "┘"
        lines = [chain(" ", first, 0, a, b), Text(loop, _LINK)]
    else:
        lines = [chain(" ", first, 0, a)]
    return Text("\n", no_wrap=True, overflow="ellipsis").join(lines)


def _sites(row: Row, letter: str) -> str | None:
    proteins, sites = (row[f"{name}_{letter}"] for name in ("protein", "site"))
    if not (proteins and sites):
        return str(proteins) if proteins else None
    return ", ".join(map(" at ".join, zip(proteins.split(";"), sites.split(";"), strict=False)))


class LinksPane(AddedTablePane):
    table_name = "crosslinks"
    noun = "match"
    plural = "matches"
    leading = ("peptide_a", "peptide_b", "score", "q_value", "type", "scope")
    named_by = ("peptide_a", "peptide_b")
    detail_beside = False

    DEFAULT_CSS = """
    LinksPane {
        & #detail > Document { width: 2fr; }
        & #detail > SpectrumView { width: 3fr; }
        &.-narrow #detail > SpectrumView { display: none; }
        &.-narrow.-spectrum #detail > SpectrumView { display: block; }
        &.-narrow.-spectrum #detail > Document { display: none; }
    }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("r", "open('residue_pairs', 'Residue pairs')", "Residue pairs"),
        Binding("p", "open('protein_pairs', 'Protein pairs')", "Protein pairs"),
        Binding("d", "swap", "Spectrum", tooltip="Show the spectrum or the details"),
        Binding(
            "f",
            "ask('crosslink-fdr')",
            "FDR",
            tooltip="Estimate the FDR of cross-links, and filter",
        ),
        Binding(
            "s",
            "open('multiple_spectra', 'Several spectra')",
            "Several spectra",
            show=False,
            tooltip="List the identifications that are based on several spectra",
        ),
    ]

    def __init__(self, workspace: Workspace, place: Place) -> None:
        super().__init__(workspace, place)
        self.spectrum = SpectrumView(workspace)

    def compose_detail(self) -> ComposeResult:
        yield self.detail
        yield self.spectrum

    def on_resize(self, event: events.Resize) -> None:
        self.set_class(event.size.width < BOTH_DETAILS_FROM, "-narrow")

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        has_room = action == "swap" and not self.has_class("-narrow")
        return not has_room and super().check_action(action, parameters)

    def row_changed(self, row: Row | None) -> None:
        super().row_changed(row)
        self.spectrum.show(row["_psms"][0] if row else None)

    def release(self) -> None:
        super().release()
        self.spectrum.release()

    def action_swap(self) -> None:
        self.toggle_class("-spectrum")
        self.take_focus()

    def describe(self, row: Row) -> RenderableType:
        said = (row["type"], row["linker"], row["scope"], row["target_decoy"])
        title = Text(printable(", ".join(filter(None, said))), "bold")
        paired = row["peptide_b"] is not None
        lines = [
            ("α" if paired else "Site", _sites(row, "a")),
            ("β" if paired else "Site", _sites(row, "b")),
            ("Spectrum", f"{row['spectrum_id']} in {row['run']}"),
            *((name, row[name]) for name in ("score", "q_value", "charge", "error_ppm", "ids")),
        ]
        return Group(title + flags(row), link_drawing(row), facts(lines))


class ResiduePairsPane(AddedTablePane):
    table_name = "residue_pairs"
    noun = "residue pair"
    leading = ("protein_a", "site_a", "protein_b", "site_b", "matches", "q_value", "scope", "score")
    named_by = leading[:4]
    first_sort = "-matches"
    empty_text = "No link has a known protein position at both ends."


class ProteinPairsPane(AddedTablePane):
    table_name = "protein_pairs"
    noun = "protein pair"
    leading = ("protein_a", "protein_b", "residue_pairs", "matches", "q_value", "scope", "score")
    named_by = leading[:2]
    first_sort = "-matches"
    empty_text = "No cross-link has a protein at both ends."


class MultipleSpectraPane(AddedTablePane):
    table_name = "multiple_spectra"
    noun = "identification"
    named_by = ("id",)
