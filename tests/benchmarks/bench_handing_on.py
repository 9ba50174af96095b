"""A query and a long list on a million PSMs, each against exporting all of them."""

from tests.benchmarks.bench_tables import sage_table
from tests.benchmarks.harness import DATA, MZIDTUI, measure, report

PIVOT = "PIVOT psms ON charge USING count(*) GROUP BY run"


def main():
    path, entries = sage_table(), DATA / "accessions.txt"
    entries.write_text("".join(f"P{number:05}\n" for number in range(0, 40_000, 4)))
    export = [*MZIDTUI, "export", path, "-o", DATA / "rows.parquet", "--force"]
    measure([*MZIDTUI, "index", path])
    whole = measure(export)
    pivot = measure([*MZIDTUI, "sql", path, PIVOT])
    report("Count a million PSMs by run and charge", pivot, "export", whole, "no slower")
    listed = measure([*export, "--list", entries])
    report("Export the PSMs of 10,000 accessions", listed, "export", whole, "2x as long")
    table = measure([*export, "--table", "proteins", "--passing", "--per-run"])
    report("Export the accepted proteins, by run", table, "export", whole)


if __name__ == "__main__":
    main()
