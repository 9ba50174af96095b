"""Writing a dataset as one mzTab file."""

from mzidtui.formats.mzidentml.writing.markup import text_of
from mzidtui.formats.mztab_writing import sections
from mzidtui.formats.mztab_writing.metadata_section import metadata_lines
from mzidtui.formats.mztab_writing.notation import modification_lists
from mzidtui.formats.writing import Writing, Written
from mzidtui.model.database import Connection
from mzidtui.model.dataset import Dataset
from mzidtui.model.metadata import SearchModification
from mzidtui.support.errors import InputError
from mzidtui.support.files import open_output
from mzidtui.support.text import counted

_WINDOW_PSMS = 100_000
_SAME_MASS = 0.005


def write(job: Writing) -> Written:
    dataset = job.dataset
    job.progress.start("Preparing")
    with dataset.cursor() as cursor:
        cursor.execute(f"""
            CREATE TEMP TABLE chosen AS {job.psm_keys};
            CREATE TEMP TABLE places AS {sections.places_table()};
            CREATE TEMP TABLE modification_lists AS {modification_lists()};
            CREATE TEMP TABLE protein_rows AS {sections.protein_rows(dataset, job.passing_only)}""")
        psms, groups, rows, quantities, of_peptides = cursor.execute("""
            FROM (SELECT count(*) FROM chosen),
                (SELECT count(*), count(DISTINCT row) FROM protein_rows),
                (SELECT count(*), count(peptide_key) FROM quantities)""").fetchall()[0]
        written = {}
        if groups:
            written["protein"] = sections.protein_section(dataset, bool(quantities))
        if of_peptides:
            written["peptide"] = sections.peptide_section(dataset)
        if psms:
            written["psm"] = sections.psm_section(dataset)
        if not written:
            raise InputError(f"{dataset.name} has no PSMs, and nothing else that mzTab holds.")
        declared = [
            one for protocol in dataset.metadata.protocols for one in protocol.modifications
        ]
        undeclared = _undeclared(cursor, declared)
        scores = {name: section.scores for name, section in written.items()}
        head = metadata_lines(job, scores, [*declared, *undeclared], bool(quantities))

        job.progress.start("Writing", psms, "PSMs")
        with open_output(job.path) as file:
            file.write(head.encode())
            for name, section in written.items():
                file.write(section.header.encode())
                for bounds, count in _windows(cursor) if name == "psm" else [({}, 0)]:
                    file.writelines(text_of(cursor, section.query, bounds))
                    job.progress.advance(count)
    return Written(psms, tuple(_notes(dataset, groups, rows, undeclared)), "mzTab 1.0")


def _windows(cursor: Connection) -> list[tuple[dict[str, int], int]]:
    found = cursor.execute(f"""
        SELECT min(key), max(key), count(*) FROM chosen
        GROUP BY key // {_WINDOW_PSMS} ORDER BY 1""")
    return [({"low": low, "high": high}, count) for low, high, count in found.fetchall()]


def _undeclared(cursor: Connection, declared: list[SearchModification]) -> list[SearchModification]:
    """mzTab must declare every modification that its PSMs have."""
    seen = cursor.execute("""
        SELECT min(mass), accession, min(name) FROM modifications
        WHERE peptide_key IN (SELECT peptide_key FROM psms WHERE key IN (FROM chosen))
        GROUP BY accession,
            CASE WHEN regexp_matches(accession, '^(UNI)?MOD:') THEN 0 ELSE round(mass, 2) END
        ORDER BY ALL""").fetchall()
    return [
        SearchModification(mass, ".", False, accession, name)
        for mass, accession, name in seen
        if not any(
            abs(one.mass - mass) < _SAME_MASS
            if mass is not None and one.mass is not None
            else one.accession == accession
            for one in declared
        )
    ]


def _notes(
    dataset: Dataset, groups: int, rows: int, undeclared: list[SearchModification]
) -> list[str]:
    notes = []
    if left_out := dataset.count("groups") - groups:
        notes.append(f"Left out {counted(left_out, 'group')}, for failing or having no PSM left.")
    if not dataset.count("groups"):
        notes.append("There are no protein groups, and so no protein section. `group` infers them.")
    if rows < groups:
        notes.append(
            f"{counted(groups, 'group')} became {counted(rows, 'row')}: those of different files "
            "with one representative share a row, with the best of their scores."
        )
    sources = dataset.rows("SELECT DISTINCT source FROM quantities JOIN groups ON key = group_key")
    if len(sources) > 1:
        notes.append("Each file's abundances keep their own columns and scale: none is normalised.")
    if undeclared:
        kinds = counted(len(undeclared), "modification")
        notes.append(
            f"Declared as variable {kinds} that PSMs have and the search settings do not list. "
            "`convert` takes --fixed-mod and --variable-mod."
        )
    if dataset.value("SELECT true FROM psms WHERE pair_id NOT NULL LIMIT 1"):
        notes.append("mzTab 1.0 has no cross-links: each half of a pair is a PSM of its own.")
    return notes
