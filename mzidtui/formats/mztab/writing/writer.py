"""Writing a dataset as one mzTab file."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.losses import Loss
from mzidtui.formats.mzidentml.writing.markup import text_of
from mzidtui.formats.mztab.outline import HEADER_OF
from mzidtui.formats.mztab.writing import sections
from mzidtui.formats.mztab.writing.metadata_section import metadata_lines
from mzidtui.formats.mztab.writing.notation import modification_lists, score_text
from mzidtui.formats.mztab.writing.passthrough import Passthrough
from mzidtui.formats.writing import Writing, Written
from mzidtui.index.database import Connection
from mzidtui.model import dia
from mzidtui.model.metadata import ModificationPosition, SearchModification
from mzidtui.support.cache import scratch_folder
from mzidtui.support.errors import InputError
from mzidtui.support.files import open_output
from mzidtui.support.text import counted

_WINDOW_PSMS = 100_000
_PEPTIDE_ABUNDANCES = "SELECT count(peptide_key) FROM quantities"
_SAME_MASS = 0.005
# Alkylations and isobaric labels, which are searched as fixed wherever they are on every site.
_USUALLY_FIXED = {f"UNIMOD:{n}" for n in (4, 6, 24, 39, 214, 532, 730, 737, 738, 739, 2016)}
# Any other is taken as fixed only if it is on every site of this many peptides.
_FEWEST_PEPTIDES = 20
_END: dict[str, ModificationPosition] = {"N-term": "peptide N-term", "C-term": "peptide C-term"}


def write(job: Writing) -> Written:
    dataset = job.dataset
    job.progress.start("Preparing")
    with dataset.cursor() as cursor, tempfile.TemporaryDirectory(dir=scratch_folder()) as folder:
        cursor.execute(f"""
            CREATE TEMP TABLE chosen AS {job.psm_keys};
            CREATE TEMP TABLE places AS {sections.places_table()};
            CREATE TEMP TABLE modification_lists AS {modification_lists()};
            CREATE TEMP TABLE protein_rows AS {sections.protein_rows(dataset, job.passing_only)}""")
        psms, groups, rows, quantities = cursor.execute("""
            FROM (SELECT count(*) FROM chosen),
                (SELECT count(*), count(DISTINCT row) FROM protein_rows),
                (SELECT count(*) FROM quantities)""").fetchall()[0]
        passthrough = Passthrough(job, groups == dataset.count("groups"), Path(folder))
        copied, made = passthrough.sections, {}
        if groups and "PRT" not in copied:
            made["PRT"] = sections.protein_section(job)
        if psms:
            made["PSM"] = sections.psm_section(job)
        if not made and not copied:
            raise InputError(f"{dataset.name} has no PSMs, and nothing else that mzTab holds.")
        notes = passthrough.notes + [note for one in made.values() for note in one.notes]
        if "PEP" not in copied and (lost := dataset.value(_PEPTIDE_ABUNDANCES)):
            notes += _without_peptide_section(job, lost)
        declared = [
            one for protocol in dataset.metadata.protocols for one in protocol.modifications
        ]
        inferred = undeclared(cursor, declared)
        scores = {one.name: [*map(score_text, one.scores)] for one in made.values()}
        head = metadata_lines(
            job,
            scores | passthrough.score_texts(),
            [*declared, *inferred],
            bool(quantities) or passthrough.has_abundances(),
            passthrough.run_details(),
        )

        job.progress.start("Writing", psms, "PSMs")
        with open_output(job.path) as file:
            file.write("".join([head, *passthrough.unit_lines()]).encode())
            for prefix in HEADER_OF:
                if prefix in copied:
                    file.writelines(line.encode() for line in copied[prefix].lines())
                elif section := made.get(prefix):
                    file.write(section.header.encode())
                    for bounds, count in _windows(cursor) if prefix == "PSM" else [({}, 0)]:
                        file.writelines(text_of(cursor, section.query, bounds))
                        job.progress.advance(count)
    if "PEP" in copied and (gone := copied["PEP"].left_out):
        notes.append(f"Left out {counted(gone, 'peptide row')} with no PSM left.")
    return Written(psms, (*notes, *_notes(dataset, groups, rows, inferred)), "mzTab 1.0")


def _windows(cursor: Connection) -> list[tuple[dict[str, int], int]]:
    found = cursor.execute(f"""
        SELECT min(key), max(key), count(*) FROM chosen
        GROUP BY key // {_WINDOW_PSMS} ORDER BY 1""")
    return [({"low": low, "high": high}, count) for low, high, count in found.fetchall()]


def _notes(
    dataset: Dataset, groups: int, rows: int, inferred: list[SearchModification]
) -> list[str]:
    notes = []
    if left_out := dataset.count("groups") - groups:
        notes.append(
            f"Left out {counted(left_out, 'group')} that failed the threshold or had no PSM left."
        )
    if not dataset.count("groups"):
        notes.append(
            "There are no protein groups, so no protein section was written. Run `group` first."
        )
    if rows < groups:
        notes.append(
            f"{counted(groups, 'group')} became {counted(rows, 'row')}: those of different files "
            "with one representative share a row, with the best of their scores."
        )
    sources = dataset.rows("SELECT DISTINCT source FROM quantities JOIN groups ON key = group_key")
    if len(sources) > 1:
        notes.append("Each file's abundances keep their own columns and scale: none is normalised.")
    if inferred:
        fixed = sum(one.fixed for one in inferred)
        notes.append(
            f"Declared {fixed:,} fixed and {len(inferred) - fixed:,} variable modifications that "
            "the PSMs show and the search settings do not list. To declare them yourself, give "
            "--fixed-mod and --variable-mod to `convert`."
        )
    return notes


def undeclared(
    cursor: Connection, declared: Sequence[SearchModification]
) -> list[SearchModification]:
    """One for each kind and site. It is fixed if the PSMs show that, and the search does not."""
    seen = cursor.execute("""
        WITH used AS (FROM peptides WHERE key IN (SELECT peptide_key FROM psms)),
        sites AS (
            SELECT m.*, CASE WHEN location = 0 THEN 'N-term'
                WHEN location > length(sequence) THEN 'C-term' ELSE sequence[location] END AS site
            FROM modifications AS m JOIN used ON used.key = peptide_key
            -- A mass that nothing explains was not searched for.
            WHERE location NOT NULL OR accession NOT NULL),
        kinds AS (
            SELECT min(mass) AS mass, accession, min(name) AS name, site,
                count(DISTINCT (peptide_key, location)) AS modified,
                count(DISTINCT peptide_key) AS peptides,
                bool_or(peptide_key IN (SELECT peptide_key FROM psms WHERE key IN (FROM chosen)))
                    AS is_written
            FROM sites GROUP BY accession, site,
                CASE WHEN regexp_matches(accession, '^(UNI)?MOD:') THEN 0 ELSE round(mass, 2) END),
        totals AS (
            SELECT site, sum(CASE WHEN length(site) > 1 THEN 1
                ELSE length(sequence) - length(replace(sequence, site, '')) END) AS total
            FROM (SELECT DISTINCT site FROM kinds), used GROUP BY 1)
        SELECT mass, accession, name, site, peptides, modified = total
        FROM kinds LEFT JOIN totals USING (site) WHERE is_written ORDER BY ALL""").fetchall()
    found = []
    for mass, accession, name, site, peptides, is_everywhere in seen:
        if not any(_is_same(one, mass, accession) for one in declared):
            fixed = is_everywhere and (accession in _USUALLY_FIXED or peptides >= _FEWEST_PEPTIDES)
            residue = site if site and len(site) == 1 else "."
            found.append(
                SearchModification(mass, residue, bool(fixed), accession, name, _END.get(site))
            )
    return found


def _is_same(one: SearchModification, mass: float | None, accession: str | None) -> bool:
    if mass is None or one.mass is None:
        return one.accession == accession
    return abs(one.mass - mass) < _SAME_MASS


def _without_peptide_section(job: Writing, abundances: int) -> list[str]:
    """A DIA precursor's row has its abundance too, unless a step has changed that since."""
    dataset = job.dataset
    is_on_rows = dia.is_dia(dataset.metadata) and any(
        score.column == dia.QUANTITY.column for score in dataset.scores_of("psms")
    )
    if is_on_rows and not any("quantities" in step.changed for step in dataset.steps):
        return ["The abundances of precursors are in the PSM column opt_global_quantity."]
    return job.accept(Loss("abundances", counted(abundances, "peptide abundance")))
