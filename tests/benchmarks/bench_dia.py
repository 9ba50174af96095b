"""Indexing a DIA-NN report of 5 million rows and 100 runs, against DuckDB's bare load of it."""

import random
import sys

import duckdb
import pyarrow as pa

from mzidtui.chemistry.masses import mass_to_mz, peptide_mass
from tests.benchmarks.harness import DATA, MZIDTUI, empty_cache, measure, python, report

RUNS, PRECURSORS, GROUPS, FOUND_IN_FIVE = 100, 62_500, 8_000, 4
# The other numbers of DIA-NN 2.0's Parquet, and of 1.8.1's text.
SHARED = (
    "iRT Predicted.RT Predicted.iRT Precursor.Quantity Ms1.Area Quantity.Quality Ms1.Profile.Corr "
    "Evidence Mass.Evidence Genes.MaxLFQ Genes.MaxLFQ.Unique GG.Q.Value Protein.Q.Value PEP "
)
MEASURED = {
    "parquet": SHARED + "Ms1.Normalised Ms1.Apex.Area Ms1.Apex.Mz.Delta Normalisation.Factor "
    "Empirical.Quality Normalisation.Noise Channel.Evidence Ms1.Total.Signal.Before FWHM PG.PEP "
    "Ms1.Total.Signal.After PG.MaxLFQ.Quality Genes.MaxLFQ.Quality Genes.MaxLFQ.Unique.Quality "
    "Peptidoform.Q.Value Global.Peptidoform.Q.Value iIM",
    "tsv": SHARED + "PG.Quantity PG.Normalised Genes.Quantity Genes.Normalised CScore Averagine "
    "Precursor.Translated Ms1.Translated Spectrum.Similarity Decoy.Evidence Decoy.CScore",
}
ZEROS = "IM Predicted.IM Predicted.iIM Translated.Q.Value Lib.Q.Value Lib.PG.Q.Value "
UNUSED = {
    "parquet": ZEROS + "PG.TopN Genes.TopN Lib.Peptidoform.Q.Value PTM.Site.Confidence "
    "Lib.PTM.Site.Confidence Channel.Q.Value",
    "tsv": ZEROS + "iIM Translated.Quality",
}
AREAS = "array_to_string(list_transform(range(12), lambda n: round(random() * 1e4, 2)), ';')"
OWN = {
    "parquet": """run AS "Run.Index", '' AS Channel, number AS "Precursor.Lib.Index", 0 AS Decoy,
        mz::FLOAT AS "Precursor.Mz", '' AS "Protein.Sites",
        replace(modified, ':35)', ':35){1.000000}') || charge AS "Site.Occupancy.Probabilities"
        """,
    "tsv": """'D:/raw/run_' || run || '.raw' AS "File.Name", number AS "MS2.Scan",
        'Simulated protein ' || protein AS "First.Protein.Description",
        areas AS "Fragment.Quant.Raw", areas AS "Fragment.Quant.Corrected",
        areas AS "Fragment.Correlations" """,
}
BARE = """
import sys, duckdb
connection = duckdb.connect()
connection.execute("CREATE TABLE report AS FROM query_table(?)", [sys.argv[1]])
print(connection.execute("SELECT count(*) FROM report").fetchone()[0])
"""


def simulated_precursor(chance, number):
    sequence = "".join(chance.choices("ACDEFGHILMNPQSTVWY", k=chance.randint(7, 22))) + "K"
    modified = sequence.replace("C", "C(UniMod:4)")
    modified = modified.replace("M", "M(UniMod:35)", chance.random() < 0.1 and "C" not in sequence)
    shifts = [57.021464] * sequence.count("C") + [15.994915] * modified.count(":35")
    charge = chance.randint(2, 3)
    return {
        "number": number,
        "sequence": sequence,
        "modified": modified,
        "charge": charge,
        "mz": mass_to_mz(peptide_mass(sequence, shifts), charge),
        "minutes": chance.uniform(5, 60),
        "protein": chance.randrange(GROUPS),
    }


def simulated_report(kind, runs):
    path = DATA / f"diann{runs}.{kind}"
    if path.exists():
        return path
    DATA.mkdir(parents=True, exist_ok=True)
    chance, connection = random.Random(1), duckdb.connect()
    precursors = [simulated_precursor(chance, number) for number in range(PRECURSORS)]
    connection.register("precursors", pa.Table.from_pylist(precursors))
    others = [f'random()::FLOAT AS "{name}"' for name in MEASURED[kind].split()]
    others += [f'0::FLOAT AS "{name}"' for name in UNUSED[kind].split()]
    partial = path.with_name("partial-" + path.name)
    options = "FORMAT parquet" if kind == "parquet" else "DELIMITER '\t'"
    connection.execute(f"""
        COPY (
            SELECT 'run_' || run AS Run, modified || charge AS "Precursor.Id",
                modified AS "Modified.Sequence", sequence AS "Stripped.Sequence",
                charge AS "Precursor.Charge", 1 AS Proteotypic, 'P' || protein AS "Protein.Group",
                'P' || protein || if(protein % 5 = 0, ';Q' || protein, '') AS "Protein.Ids",
                'SIM' || protein || '_HUMAN' AS "Protein.Names", 'SIM' || protein AS Genes,
                (minutes + hash(number, run) % 100 / 1e3)::FLOAT AS RT,
                (RT - 0.1)::FLOAT AS "RT.Start",
                (RT + 0.1)::FLOAT AS "RT.Stop", (random() * 1e6)::FLOAT AS "Precursor.Normalised",
                (1 + hash(protein, run) % 1000000)::FLOAT AS "PG.MaxLFQ",
                (random() / 95)::FLOAT AS "Q.Value", (number / 6e6)::FLOAT AS "Global.Q.Value",
                (hash(run, protein) % 100 / 1900)::FLOAT AS "PG.Q.Value",
                (protein / 7e5)::FLOAT AS "Global.PG.Q.Value", {OWN[kind]}, {", ".join(others)}
            FROM (SELECT *, {AREAS} AS areas FROM precursors), range({runs}) AS runs(run)
            WHERE (number + run) % 5 < {FOUND_IN_FIVE} ORDER BY run, number
        ) TO '{partial}' ({options})""")
    return partial.rename(path)


def main(runs=RUNS, kinds=("parquet", "tsv")):
    rows = runs * PRECURSORS * FOUND_IN_FIVE // 5
    for kind in kinds:
        path = simulated_report(kind, runs)
        bare = measure(python(BARE, path))
        with empty_cache():
            ours, again = (measure([*MZIDTUI, "info", path]) for _ in range(2))
            filtered = measure([*MZIDTUI, "filter", path])
        assert f"{rows:,}" in ours.output and bare.output.split()[-1] == str(rows)
        what = f"a DIA-NN report of {rows:,} rows ({kind}, {path.stat().st_size / 1e9:.1f} GB)"
        report(f"Index {what}", ours, "DuckDB", bare, "4x as long, 2,000 MB")
        report("DuckDB's load", bare)
        print(f"In CPU time: {ours.cpu_seconds / bare.cpu_seconds:.1f}x as long")
        report("Open it again", again)
        report("Filter it", filtered)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))
