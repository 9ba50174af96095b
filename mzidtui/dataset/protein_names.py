"""Each protein's gene and organism, from wherever the file and its FASTA headers give them."""

from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.derived import accession_lists, is_contaminant, members
from mzidtui.index.database import text_literal

_NEXT_TAG = r"(?:\s+[A-Z]{2}=|\s*$)"
_BRACKETED = r"((?:[^\[\]]|\[[^\[\]]*\])+)"
# Patterns on a header, which is the accession and the description. The first that fits is used.
_GENE_PATTERNS = (
    rf"\bGN=(.+?){_NEXT_TAG}",  # UniProt
    r"(?i)\bgene_symbol[:=]([^\s;-][^\s;]*)",  # Ensembl, IPI
    r"\[gene=([^\]]+)\]",  # RefSeq's coding sequences
    r"(\S+) \[organism=.*\[GeneID=",  # NCBI Datasets
    r"\|ENS[A-Z]*G[\d.]+\|[^|]*\|[^|]*\|[^|]*\|([^|]+)\|\d+",  # GENCODE
    r"(\S+) SGDID:",
)
_ORGANISM_PATTERNS = (
    rf"\bOS=(.+?){_NEXT_TAG}",
    rf"\[organism={_BRACKETED}\]",
    r"\| organism=([^|]*[^|\s])",
    # Names of enzymes end in brackets too, as in [Cu-Zn], so only NCBI's accessions are trusted.
    rf"^\S*(?:\b[ANWXYZ]P_\d|gi\|\d|\b[A-Z]{{3}}\d{{5,}}\.\d).* \[{_BRACKETED}\]\s*$",
    r" \[([A-Z][a-z]+ [a-z]{3,})\]\s*$",
)
# Ensembl's headers name the species only by the letters in their ids.
_ENSEMBL_SPECIES = {
    "": "Homo sapiens",
    "MUS": "Mus musculus",
    "RNO": "Rattus norvegicus",
    "DAR": "Danio rerio",
    "BTA": "Bos taurus",
    "SSC": "Sus scrofa",
    "GAL": "Gallus gallus",
}
# Parameters and the columns of engines' tables, in lower case.
_GENE_NAMES = ("uniprot gene", "gene", "genes", "gene name", "gene names", "pg.genes")
_ORGANISM_NAMES = (
    *("uniprot organism", "taxonomy: scientific name", "species"),
    *("organism", "organism name", "pg.organisms"),
)


def protein_names(dataset: Dataset) -> str:
    """A table of the target proteins: protein_key, gene, organism."""
    dataset = dataset.unreviewed
    species = " ".join(
        f"WHEN 'ENS{letters}P' THEN '{name}'" for letters, name in _ENSEMBL_SPECIES.items()
    )
    return dataset.derived(rf"""
        WITH stated AS MATERIALIZED (
            SELECT owner, owner_key, lower(name) AS name, trim(value) AS value,
                lower(name) IN {_GENE_NAMES} AS is_gene
            FROM params WHERE owner IN ('proteins', 'hypotheses', 'groups', 'psms')
                AND lower(name) IN {_GENE_NAMES + _ORGANISM_NAMES} AND trim(value) != ''),
        own AS ({_by_protein(_of_proteins(dataset))}),
        by_psms AS ({_by_protein(_of_psms(dataset))})
        SELECT key AS protein_key,
            coalesce(own.gene, {_first_fit(_GENE_PATTERNS)}, by_psms.gene) AS gene,
            coalesce(own.organism, {_first_fit(_ORGANISM_PATTERNS)}, by_psms.organism,
                CASE regexp_extract(accession, '^(ENS[A-Z]*P)\d', 1) {species} END) AS organism
        FROM (SELECT key, accession, concat_ws(' ', accession, description) AS header
              FROM proteins WHERE is_decoy IS NOT true)
        LEFT JOIN own USING (key) LEFT JOIN by_psms USING (key)""")


def psm_genes(dataset: Dataset) -> str:
    """A table of the genes behind each `proteins` cell of the PSMs: proteins, is_decoy, gene."""
    dataset = dataset.unreviewed
    names = protein_names(dataset)
    is_named = dataset.count(dataset.derived(f"FROM {names} WHERE gene NOT NULL LIMIT 1"))
    pairs = f"""(
        SELECT owner, unnest(string_split(gene, ';')) AS accession
        FROM cells JOIN psm_evidence ON psm_key = owner
        JOIN evidence ON evidence.key = evidence_key JOIN {names} USING (protein_key))"""
    return dataset.derived(f"""
        WITH cells AS MATERIALIZED (
            SELECT proteins, is_decoy, min(key) AS owner FROM psms
            WHERE {bool(is_named)} GROUP BY 1, 2)
        SELECT proteins, is_decoy, accessions AS gene
        FROM cells JOIN {accession_lists(pairs)} USING (owner)""")


def _first_fit(patterns: tuple[str, ...]) -> str:
    return ", ".join(
        f"nullif(regexp_extract(header, {text_literal(pattern)}, 1), '')" for pattern in patterns
    )


def _by_protein(claims: str) -> str:
    """From (key, is_gene, value, doubt): the surest value of each, unless they disagree."""
    agreed = "CASE WHEN min(value) FILTER ({0}) = max(value) FILTER ({0}) "
    agreed += "THEN min(value) FILTER ({0}) END"
    return f"""
        SELECT key, {agreed.format("is_gene")} AS gene, {agreed.format("NOT is_gene")} AS organism
        FROM (FROM (SELECT DISTINCT * FROM ({claims}) WHERE value != '')
              QUALIFY doubt = min(doubt) OVER (PARTITION BY key, is_gene))
        GROUP BY 1"""


def _of_proteins(dataset: Dataset) -> str:
    return f"""
        SELECT owner_key AS key, is_gene, value, (name NOT LIKE 'uniprot%')::INTEGER AS doubt
        FROM stated WHERE owner = 'proteins'
        UNION ALL
        SELECT protein_key, is_gene, value, 2 FROM stated JOIN hypotheses ON key = owner_key
        WHERE owner = 'hypotheses'
        UNION ALL
        SELECT protein_key, is_gene, value, 3
        FROM stated JOIN {members(dataset)} ON group_key = owner_key
        WHERE owner = 'groups' AND is_representative"""


def _of_psms(dataset: Dataset) -> str:
    """A PSM's cell speaks of all its proteins, so it is not always clear which name is whose."""
    return rf"""
        SELECT protein_key AS key, is_gene, (size > 1)::INTEGER AS doubt, regexp_replace(
            CASE WHEN size = 1 THEN value
                 -- FragPipe gives the gene of the first protein, MetaMorpheus that of each.
                 WHEN name = 'gene' THEN if(place = 1, value, NULL)
                 WHEN len(string_split(value, '|')) = size THEN string_split(value, '|')[place]
                 WHEN NOT regexp_matches(value, '[;|]')
                     AND NOT {is_contaminant(dataset, "accession")} THEN value END,
            '^(?:primary|synonym|ordered locus|ORF):([^,]*).*', '\1') AS value
        FROM (
            SELECT is_gene, name, value, protein_key, count(*) OVER cell AS size,
                row_number() OVER (cell ORDER BY min(evidence_key)) AS place
            FROM stated JOIN psm_evidence ON psm_key = owner_key
            JOIN evidence ON evidence.key = evidence_key WHERE owner = 'psms'
            GROUP BY psm_key, is_gene, name, value, protein_key
            WINDOW cell AS (PARTITION BY psm_key, name))
        JOIN proteins ON proteins.key = protein_key"""
