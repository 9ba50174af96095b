"""Which kinds of data the results hold. Every check is quick, as the app makes them all."""

from mzidtui.chemistry import terms
from mzidtui.chemistry.vocabulary import descendants
from mzidtui.dataset.chain_properties import is_nucleic
from mzidtui.dataset.dataset import Dataset

PLACED_SCORE = r"^\s*\d+:[^:]+:\d+(\|\d+)*:\w+\s*$"
RESIDUE_SCORES = r"^\s*[A-Za-z]\(\d+\)\s*:"
NUCLEIC = is_nucleic("sequence")

_SITE_PROBABILITY = "MS:1001876"
_FINGERPRINT_SEARCHES = (terms.PMF_SEARCH, terms.PMF_AND_MS_MS_SEARCH)
# Phosphate, ubiquitin's remnant and HexNAc: what is searched for in order to find its sites.
_STUDIED_MASSES = (79.9663, 114.0429, 203.0794)


def _any(dataset: Dataset, rows: str) -> bool:
    return bool(dataset.value(f"SELECT true FROM {rows} LIMIT 1"))


def _has_term(dataset: Dataset, accession: str) -> bool:
    return _any(dataset, f"params WHERE accession = '{accession}'")


def has_links(dataset: Dataset) -> bool:
    return (
        _any(dataset, "psms WHERE pair_id IS NOT NULL")
        or _has_term(dataset, terms.CROSSLINK_DONOR)
        or _has_term(dataset, terms.MULTIPLE_SPECTRA)
    )


def site_scores() -> str:
    """SQL for the parameters that score a modification's place: psm_key, name, value."""

    known = {"MS:1002506", _SITE_PROBABILITY, *descendants("MS:1001968")}
    listed = ", ".join(f"'{term}'" for term in sorted(known))
    return f"""(
        SELECT owner_key AS psm_key, coalesce(name, accession) AS name, value FROM params
        WHERE owner = 'psms' AND accession IN ({listed})
            AND regexp_matches(value, '{PLACED_SCORE}|{RESIDUE_SCORES}')
        UNION ALL
        -- A plain probability on the modification itself, put in the same form.
        SELECT psms.key, coalesce(p.name, p.accession), concat_ws(':', 0, chance, location,
            chance >= if(chance > 1, 75, 0.75))
        FROM (SELECT *, try_cast(value AS DOUBLE) AS chance FROM params
            WHERE owner = 'modifications' AND accession = '{_SITE_PROBABILITY}') AS p
        JOIN modifications AS m ON m.key = owner_key JOIN psms USING (peptide_key)
        WHERE chance IS NOT NULL AND location IS NOT NULL)"""


def has_sites(dataset: Dataset) -> bool:
    studied = " OR ".join(f"abs(mass - {mass}) < 0.01" for mass in _STUDIED_MASSES)
    return _any(dataset, f"modifications WHERE {studied}") or _any(dataset, site_scores())


def has_own_peptide_groups(dataset: Dataset) -> bool:
    """Whether the file came with them. Those that a routine makes repeat the Peptides pane."""
    return _any(dataset, f"idx.params WHERE accession = '{terms.PEPTIDE_GROUP_ID}'")


def has_genome_places(dataset: Dataset) -> bool:
    return _has_term(dataset, terms.EXON_STARTS)


def has_nucleic_acids(dataset: Dataset) -> bool:
    sample = "(SELECT sequence FROM proteins WHERE sequence IS NOT NULL LIMIT 100)"
    return _any(dataset, f"{sample} WHERE {NUCLEIC}")


def has_abundances(dataset: Dataset) -> bool:
    return _any(dataset, "quantities WHERE value IS NOT NULL")


def has_only_quantities(dataset: Dataset) -> bool:
    """Whether these are an engine's tables of quantities, opened without their PSMs."""
    return any(one.measure for one in dataset.metadata.channels) and not _any(dataset, "idx.psms")


def has_several_runs(dataset: Dataset) -> bool:
    """A search of single-spectrum files has a run for each spectrum, and those do not count."""
    if len(dataset.metadata.runs) < 2:
        return False
    runs, spectra = dataset.rows("SELECT count(DISTINCT run_key), count(*) FROM results")[0]
    return bool(1 < runs < spectra)


def search_types(dataset: Dataset) -> set[str]:
    """The accessions of the kinds of search, and of the terms that flag their features."""
    return {
        param.accession
        for protocol in dataset.metadata.protocols
        for param in (protocol.search_type, *protocol.params)
        if param and param.accession
    }


def is_fingerprint(dataset: Dataset) -> bool:
    return not search_types(dataset).isdisjoint(_FINGERPRINT_SEARCHES)
