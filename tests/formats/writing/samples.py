"""Small inputs for the writers' tests."""

from mzidtui.api.builder import Builder

E_VALUE = "MS:1002353"
AWKWARD = 'a "quoted" <b> & c\'s\ttab é'


def small_builder(run="C:\\data\\run [1].mgf"):
    builder = Builder(
        "Comet",
        "2024",
        database="db.fasta",
        enzyme="trypsin",
        missed_cleavages=2,
        precursor_tolerance="10ppm",
        fragment_tolerance="0.02Da",
        fixed_mods=["Carbamidomethyl (C)"],
        variable_mods=["Oxidation (M)", "Acetyl (Protein N-term)"],
    )
    builder.add_protein("A", sequence="MSAMPLERPEPTIDEKCATSKELVISK", description=AWKWARD)
    builder.add_protein("B", sequence="GGKPEPTIDEK")
    builder.add_protein("DECOY_A", sequence="KSIVLEKSTACKEDITPEPR", is_decoy=True)
    matches = [
        (0, "[Acetyl]-M[Oxidation]SAMPLER", 489.7226, ["A"], 1e-9),
        (0, "SIVLEK", 489.7226, ["DECOY_A"], 0.9),
        (1, "PEPTIDEK", 464.7347, ["A", "B"], 1e-7),
        (2, "C[Carbamidomethyl]ATSK[+12.3456]", 289.8066, ["A"], 1e-5),
        (3, "EDITPEPR", 478.7378, ["DECOY_A"], 0.1),
        (4, "ELVISK", 344.7156, ["A"], 0.5),
    ]
    for index, peptide, mz, proteins, e_value in matches:
        builder.add_psm(
            run,
            f"index={index}",
            peptide,
            charge=2,
            exp_mz=mz,
            proteins=proteins,
            scores={E_VALUE: e_value, "own <score>": 1 / 3 + index},
            pass_threshold=e_value < 0.01,
            rt_seconds=60.5 * index,
            title=f"{AWKWARD} {index}",
        )
    builder.add_group(["A", "B"], scores={"protein group-level q-value": 0.001})
    return builder


def variant(path, folder, change, name="variant.mzid", encoding="utf-8"):
    """A copy of a file, with its text changed."""
    text = path.read_text("utf-8")
    changed = change(text)
    assert changed != text
    (folder / name).write_bytes(changed.encode(encoding))
    return folder / name


def values(tree, path):
    """XPath in which `m:` is the document's namespace."""
    return tree.xpath(path, namespaces={"m": tree.getroot().tag[1:].partition("}")[0]})
