"""The commands that read, summarise and export."""

from mzidtui.api.command import Command, Kind

COMMANDS = (
    Command("info", "Summarise a file on one screen", Kind.REPORT, "mzidtui.api.info:info"),
    Command(
        "index",
        "Build the index now, so that opening is instant",
        Kind.TOOL,
        "mzidtui.api.caching:index_files",
        in_palette=False,
    ),
    Command(
        "export",
        "Write a table as TSV, CSV, Excel, Parquet or JSON lines",
        Kind.REPORT,
        "mzidtui.api.export:export",
        prints_json=False,
        in_palette=False,
    ),
    Command(
        "cache", "Show what the cache holds, or clear it", Kind.TOOL, "mzidtui.api.caching:cache"
    ),
    Command(
        "completion",
        "Print a completion script for bash, zsh or fish",
        Kind.TOOL,
        "mzidtui.cli.completion:completion",
        in_palette=False,
        prints_json=False,
    ),
)
