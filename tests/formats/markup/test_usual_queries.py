"""pepXML read a column at a time gives exactly what it gives read one element at a time."""

import random

import pytest

from mzidtui.chemistry.masses import HYDROGEN, OXYGEN, RESIDUE_MASSES, peptide_mass
from mzidtui.formats.markup import document
from mzidtui.formats.markup.pepxml import reader
from mzidtui.formats.markup.siblings import Siblings
from mzidtui.support.errors import InputError
from tests.corpus import CORPUS, manifest, needs_corpus
from tests.formats.samples import PEPXML, batches

HEAD = PEPXML[: PEPXML.index("<spectrum_query")].replace("ptmprophet", "other")
SHIFTS = {"C": (57.021464, 39.9949), "S": (79.966331, 42.010565), "K": (229.162932,), "Q": (1.5,)}
ODD = [
    '<search_score name="expect" value="1"/>',
    '<search_score name="evalue" value="1"/>',
    '<Search_score name="other" value="1"/>',
    '<search_score NAME="other" value="1"/>',
    '<search_score name="num_matched_ions" value="7"/>',
    '<b><search_score name="bold" value="1"/></b>',
    '<search_hit hit_rank="1" peptide="AK"/>',
    '<modification_info><aminoacid_substitution position="1" orig_aa="W"/></modification_info>',
    '<modification_info><mod_aminoacid_mass position="99" mass="1"/></modification_info>',
    '<modification_info mod_nterm_mass="42.0106"/>',
    '<analysis_result><xpressratio_result ratio="2"/></analysis_result>',
    '<alternative_protein protein="P9" peptide_start_pos="x"/>',
]


def attributes(chance, **choices):
    chosen = ((name, chance.choice(values)) for name, values in choices.items())
    return "".join(f' {name}="{value}"' for name, value in chosen if value is not None)


def protein(chance):
    return attributes(
        chance,
        protein=["P1", " P2 Second é", "zzP3", "-", "", None, "Reverse &gt;sp|P4|D", "DECOY_P5"],
        protein_descr=[None, None, "R&amp;D", " ", "x:reversed"],
        peptide_prev_aa=["K", "-", "", None],
        peptide_next_aa=["A ", None],
        peptide_start_pos=[None, 0, -3, 17, "4.0", 2**31 - 3],
    )


def modifications(chance, sequence):
    shifts, listed, ends = [], "", ""
    for at, residue in enumerate(sequence, 1):
        for _ in range(chance.choice((0, 1, 1, 2)) if residue in SHIFTS else 0):
            shifts.append(chance.choice(SHIFTS[residue]))
            mass = RESIDUE_MASSES[residue] + shifts[-1]
            listed += f'<mod_aminoacid_mass position="{at}" mass="{mass:.5f}"/>'
    for end, own, shift in (("n", HYDROGEN, 229.162932), ("c", HYDROGEN + OXYGEN, -0.984016)):
        if chance.random() < 0.2:
            shifts.append(shift)
            ends += f' mod_{end}term_mass="{own + shift:.5f}"'
    listed += '<mod_aminoacid_mass position="1" mass="0"/>' * (chance.random() < 0.1)
    info = f"<modification_info{ends}>{listed}</modification_info>"
    return info * bool(listed or ends), peptide_mass(sequence, shifts)


def hit(chance, odd):
    sequence = "".join(chance.choices("ACKSQX", (5, 3, 3, 3, 2, 0.3), k=chance.randint(1, 5)))
    info, mass = modifications(chance, sequence)
    values = ["0.5", "1e-3", "7", "1,5", "", " ", "NaN", "word", None]
    scores = [
        f'<search_score name="{name}"{attributes(chance, value=values)}/>'
        for name in chance.sample(["expect", "xcorr", "remark", "own"], chance.randint(0, 4))
    ]
    others = [f"<alternative_protein{protein(chance)}/>" for _ in range(chance.randint(0, 2))]
    analyses = [
        f"""<analysis_result><{tool}_result{attributes(chance, probability=["0.9", "NA", None])}>
        <search_score_summary><parameter name="{name}"{attributes(chance, value=values)}/>
        </search_score_summary></{tool}_result></analysis_result>"""
        for tool, name in (("peptideprophet", "fval"), ("interprophet", "nss"))
        if chance.random() < 0.4
    ]
    children = [info, *scores, *others, *analyses]
    chance.shuffle(children)
    own = attributes(
        chance,
        hit_rank=[1, 2, "3.0"],
        peptide=[sequence, sequence.lower(), f" {sequence}"],
        calc_neutral_pep_mass=[mass, mass, mass, 0, None],
        is_rejected=[None, 0, 1, "TRUE"],
        num_matched_ions=[3, None, ""],
    )
    return f"<search_hit{own}{protein(chance)}>{''.join(children)}{odd}</search_hit>"


def query(chance, odd=""):
    own = attributes(
        chance,
        spectrum=["a.5.5.2", "scan=4", "", None],
        spectrumNativeID=[None, "index=7", "a title"],
        native_id=[None, "scan=9"],
        start_scan=[5, 0, None],
        index=[1, None],
        assumed_charge=[2, -1, 0, None],
        precursor_neutral_mass=["628.2", "628,2", 0, None],
        retention_time_sec=[90, None],
        ion_mobility=[None, None, 0.8],
    )
    hits = ("".join(hit(chance, odd) for _ in range(chance.randint(0, 3))) for _ in range(2))
    found = "".join(f"<search_result>{some}</search_result>" for some in hits if some)
    return f"<spectrum_query{own}>{found}</spectrum_query>\n"


def search(seed, odd=""):
    chance = random.Random(seed)
    queries = [query(chance, odd if number in (25, 26) else "") for number in range(40)]
    return f"{HEAD}{''.join(queries)}</msms_run_summary></msms_pipeline_analysis>"


def both_ways(folder, monkeypatch, content, block=4000):
    """The two outcomes, and how many parts were read by columns."""

    def outcome():
        try:
            found = batches(folder, content)
        except InputError as error:
            return str(error)
        return [{name: [[*row.items()] for row in rows] for name, rows in b.items()} for b in found]

    def counted(*arguments):
        drafts.append(draft(*arguments))
        return drafts[-1]

    drafts, draft = [], reader.draft_usual_queries
    monkeypatch.setattr(document, "_BLOCK_BYTES", block)
    monkeypatch.setattr(reader, "draft_usual_queries", counted)
    by_columns = outcome()
    monkeypatch.setattr(Siblings, "nodes", lambda _: None)
    return by_columns, outcome(), len(drafts)


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(n, marks=pytest.mark.exhaustive) for n in range(4, 200))]
)
def test_varied_queries(tmp_path, monkeypatch, seed):
    by_columns, by_elements, drafts = both_ways(tmp_path, monkeypatch, search(seed))
    assert by_columns == by_elements and not isinstance(by_columns, str) and drafts >= 2


@pytest.mark.parametrize("odd", ODD)
def test_unusual_queries_among_usual_ones(tmp_path, monkeypatch, odd):
    by_columns, by_elements, drafts = both_ways(tmp_path, monkeypatch, search(1, odd))
    assert by_columns == by_elements and drafts


@needs_corpus
@pytest.mark.parametrize("row", manifest("pepxml", quick=lambda row: "tide" not in row["path"]))
def test_real_files(tmp_path, monkeypatch, row):
    content = (CORPUS / row["path"]).read_bytes()
    by_columns, by_elements, _ = both_ways(tmp_path, monkeypatch, content, len(content) // 4)
    assert by_columns == by_elements and not isinstance(by_columns, str)
