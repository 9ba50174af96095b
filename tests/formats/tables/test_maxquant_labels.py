"""MaxQuant shows labels only in its fragment masses. Pyteomics gives the true ones."""

import pytest
from pyteomics import mass
from pytest import approx

from mzidtui.support.errors import InputError
from tests.formats.samples import column, opened, psms, read, saved

TMTPRO = {"^": 304.207146, "K": 304.207146}
MEDIUM, HEAVY = {"K": 4.025107, "R": 6.020129}, {"K": 8.014199, "R": 10.008269}
HEADER = (
    "Raw file\tScan number\tModifications\tModified sequence\tCharge\tMass\tMass error [ppm]\t"
    "Score\tMatches\tMass deviations [Da]\tMasses\tLabeling state"
)


def row(sequence, label, state="", written=None, listed="Unmodified", own=(), run="a", ions=True):
    """`own` has the (location, mass) of what `written` shows, or of a fixed modification."""
    own = dict(own)
    shifts = [own.get(at, label.get(site, 0)) for at, site in enumerate("^" + sequence)]
    found = {}
    for n in range(1, len(sequence) * ions):
        found[f"b{n}"] = mass.fast_mass(sequence[:n], "b", 1) + sum(shifts[: n + 1])
        found[f"y{n}"] = mass.fast_mass(sequence[-n:], "y", 1) + sum(shifts[-n:])
    light = mass.fast_mass(sequence) + sum(own.values())
    # As from an ion trap: each fragment is 0.2 off, and the deviation says so.
    fragments = (found, ["0.2"] * len(found), (f"{mz - 0.2:.5f}" for mz in found.values()))
    cells = (listed, f"_{written or sequence}_", 2, f"{light:.4f}", 1.5, 99)
    line = "\t".join(map(str, (*cells, *map(";".join, fragments), state)))
    return run, line, mass.fast_mass(sequence, charge=2) + sum(shifts) / 2


def msms(rows, reporters=0):
    header = HEADER + "".join(f"\tReporter intensity {n}" for n in range(reporters))
    lines = [f"{run}\t{n}\t{line}" + "\t9" * reporters for n, (run, line, _) in enumerate(rows, 1)]
    return "\n".join([header, *lines, ""])


def test_an_isobaric_label_is_on_free_amines_of_the_runs_that_have_it(tmp_path):
    rows = [
        row("GDLVTEAFK", TMTPRO),
        row("TYECLNSVGR", TMTPRO, own={4: 57.021464}),
        row("ASDKER", TMTPRO, "", "(ac)ASDKER", "Acetyl (Protein N-term)", {0: 42.010565}),
        row("GDLVTEAFK", {}, run="unlabelled"),
    ]
    found = read(tmp_path, msms(rows, 16))
    assert column(found, "proforma") == [
        "[TMTpro]-GDLVTEAFK[TMTpro]",
        "[TMTpro]-TYEC[Carbamidomethyl]LNSVGR",
        "[Acetyl]-ASDK[TMTpro]ER",
        "GDLVTEAFK",
    ]
    assert column(found, "calc_mz") == approx([mz for *_, mz in rows], abs=1e-3)
    assert column(found, "error_ppm") == approx([1.5] * 4)


def test_each_state_has_its_label_and_a_row_without_one_goes_by_its_fragments(tmp_path):
    states = [({}, 0), (MEDIUM, 1), (HEAVY, 2), (HEAVY, -1), ({}, "")]
    with opened(tmp_path, msms([row("LSDKAEFGR", *state) for state in states])) as results:
        medium = "LSDK[Label:2H(4)]AEFGR[Label:13C(6)]"
        heavy = "LSDK[Label:13C(6)15N(2)]AEFGR[Label:13C(6)15N(4)]"
        assert column(psms(results), "proforma") == ["LSDKAEFGR", medium, heavy, heavy, "LSDKAEFGR"]
        assert not any(one.fixed for one in results.dataset.metadata.protocols[0].modifications)


def test_dimethyl_channels(tmp_path):
    labels = [dict.fromkeys("^K", shift) for shift in (28.0313, 32.056407)]
    found = read(tmp_path, msms([row("GDLVK", one, state) for state, one in enumerate(labels)]))
    assert column(found, "proforma") == [
        "[Dimethyl]-GDLVK[Dimethyl]",
        "[Dimethyl:2H(4)]-GDLVK[Dimethyl:2H(4)]",
    ]


def test_without_fragments_reporters_tell_and_a_state_must_be_declared(tmp_path):
    (found,) = read(tmp_path, msms([row("GDLVK", TMTPRO, ions=False)], 18))
    assert found["proforma"] == "[TMTpro]-GDLVK[TMTpro]"
    text = msms([row("GDLVK", {}, 0, ions=False), row("GDLVK", HEAVY, 1, ions=False)])
    with pytest.raises(InputError, match=r"label.*--metadata-file"):
        read(tmp_path, text)
    declared = "Mods results name,Unimod name\nlys8,,UNIMOD:259,K,Any,false,\n"
    found = read(tmp_path, text, metadata_file=saved(tmp_path, declared, "search.csv"))
    assert column(found, "proforma") == ["GDLVK", "GDLVK[Label:13C(6)15N(2)]"]


def test_two_modifications_with_one_code(tmp_path):
    listed, own = "Dimethyl (KR),2 Dioxidation (MW)", {2: 28.0313, 3: 31.989829, 4: 31.989829}
    (found,) = read(tmp_path, msms([row("AKMWR", {}, "", "AK(di)M(di)W(di)R", listed, own)]))
    assert found["proforma"] == "AK[Dimethyl]M[Dioxidation]W[Dioxidation]R"


def test_a_column_can_be_chosen_as_in_any_dialect(tmp_path):
    table = msms([row("GDLVK", {})]).replace("Score", "Other scan")
    found = read(tmp_path, table, table_columns=("scan=Other scan",))
    assert column(found, "spectrum_id") == ["scan=99"]
