"""The commands that ask PRIDE Archive and UniProt. No other command uses the network."""

from mzidtui.api.command import Command, Kind


def _pride(name: str, title: str, target: str) -> Command:
    """The app has screens of its own for these."""
    return Command(f"pride {name}", title, Kind.TOOL, f"mzidtui.api.{target}", in_palette=False)


COMMANDS = (
    _pride("search", "Search the projects of PRIDE Archive", "pride_listings:search"),
    _pride("files", "List the files of a PRIDE project", "pride_listings:files"),
    _pride("get", "Download results and their peak files from PRIDE", "pride_get:get"),
    Command(
        "uniprot",
        "Add protein names, genes and sequences from UniProt",
        Kind.STEP,
        "mzidtui.routines.uniprot:uniprot",
    ),
)

TABLES = {"uniprot": "mzidtui.routines.uniprot_table:uniprot"}
