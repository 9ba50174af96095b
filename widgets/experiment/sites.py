"""Modified sites in proteins, and the localisation scores behind them."""

from typing import ClassVar

from rich.console import Group, RenderableType
from rich.text import Text
from textual.binding import Binding, BindingType

from mzidtui.charts import palette
from mzidtui.routines.peptides.site_scores import AMBIGUOUS, CONTRADICTED, LOCALISED, UNCERTAIN
from mzidtui.support.text import printable
from mzidtui.widgets.browse.proteins import protein_title
from mzidtui.widgets.browse.record_pane import flags
from mzidtui.widgets.document import facts, plain
from mzidtui.widgets.experiment.base import AddedTablePane
from mzidtui.widgets.rows import Row

_SITE = f"bold reverse {palette.colour('modified')}"
_RIVAL = f"bold underline {palette.colour('warning')}"
_VERDICTS = {
    LOCALISED: ("good", "it scores best, and passes"),
    UNCERTAIN: ("warning", "no other site scores as well, but it does not pass"),
    AMBIGUOUS: ("warning", "another site fits equally well"),
    CONTRADICTED: ("error", "another site scores better"),
}


def _verdict(status: str) -> Text:
    role, meaning = _VERDICTS.get(
        status, ("muted", "it has no localisation score, and no peaks gave one")
    )
    return Text(f"{status}: {meaning}", palette.colour(role))


def scores_on_sequence(row: Row) -> Text:
    """The residues, with each candidate's score below it."""
    scores = dict(zip(row["_positions"] or (), row["_scores"] or (), strict=True))
    letters, numbers = Text(), Text()
    for at, letter in enumerate(["n", *printable(row["_sequence"] or ""), "c"]):
        style = _SITE if at == row["_location"] else _RIVAL if at in row["_rivals"] else ""
        if letter.islower() and not style and at not in scores:
            continue
        number = f"{scores[at]:.3g}" if at in scores else ""
        width = len(number) + 1
        letters.append(letter, style).append(" " * (width - 1))
        numbers.append(number.ljust(width), "bold" if at == row["_location"] else "dim")
    return Text("\n", no_wrap=True, overflow="ellipsis").join([letters, numbers])


class SitesPane(AddedTablePane):
    table_name = "sites"
    noun = "site"
    leading = (
        *("accession", "position", "residue", "modification", "status", "site_score", "psms"),
        *("gene", "q_value", "multiplicity"),
    )
    hidden = ("ambiguous_site",)
    first_sort = "-psms_passing"
    named_by = ("accession", "residue", "position")
    empty_text = "No PSM has a variable modification with a known place."
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(
            "s",
            "open('localisations', 'Localisation by PSM')",
            "Scores",
            tooltip="List the localisation scores of each PSM",
        ),
        Binding(
            "R",
            "open('site_runs', 'Sites by run')",
            "By run",
            id="site-runs",
            tooltip="Count each site's PSMs in each run",
        ),
    ]

    def describe(self, row: Row) -> RenderableType:
        window = plain(row["sequence_window"])
        window.stylize(_SITE, 7, 8)
        lines = [
            ("Site", f"{row['modification']} at {row['residue']}{row['position']}"),
            ("Verdict", _verdict(row["status"])),
            ("Scored by", row["score_type"]),
            ("Alternatives", row["alternatives"]),
            ("Best peptide", row["best_peptide"]),
            ("In protein", window or None),
            ("PSMs", f"{row['psms']:,}, of which {row['psms_passing']:,} pass"),
            (
                "Shared",
                None if row["has_unique_peptide"] else "other proteins have its peptides too",
            ),
        ]
        return Group(protein_title(row), facts(lines))


class SiteRunsPane(AddedTablePane):
    table_name = "site_runs"
    noun = "site"
    # To leave room for the runs. The details have these.
    hidden = (
        *("multiplicity", "q_value", "status", "site_score", "score_type", "sequence_window"),
        *("pass_threshold", "is_decoy"),
    )
    named_by = ("accession", "residue", "position")


class EvidencePane(AddedTablePane):
    table_name = "evidence"
    noun = "place"
    named_by = ("sequence",)


class LocalisationsPane(AddedTablePane):
    table_name = "localisations"
    noun = "localisation"
    leading = ("proforma", "site", "status", "site_score", "alternatives", "modification")
    hidden = ("ambiguous_site",)
    named_by = ("id",)

    def describe(self, row: Row) -> RenderableType:
        lines = [
            ("Site", f"{row['modification']} at {row['site'] or 'no stated site'}"),
            ("Verdict", _verdict(row["status"])),
            ("Alternatives", row["alternatives"]),
            ("Score type", row["score_type"]),
            ("Proteins", row["proteins"]),
        ]
        return Group(plain(row["id"], "bold") + flags(row), scores_on_sequence(row), facts(lines))
