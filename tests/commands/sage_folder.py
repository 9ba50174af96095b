"""The demo's search, as Sage would have left it: results, settings, peak files and raw files."""

import json
import re
import shutil

import mzidtui

SETTINGS = {
    "version": "0.14.7",
    "database": {
        "enzyme": {"missed_cleavages": 2, "cleave_at": "KR", "restrict": "P", "c_terminal": True},
        "static_mods": {"C": 57.0215},
        "variable_mods": {"M": [15.9949], "S": [79.9663], "T": [79.9663], "Y": [79.9663]},
        "decoy_tag": "DECOY_",
        "fasta": "/home/alice/databases/simulated.fasta",
    },
    "precursor_tol": {"ppm": [-20.0, 20.0]},
    "fragment_tol": {"da": [-0.02, 0.02]},
    "wide_window": False,
    "mzml_paths": ["/home/alice/simulated_1.mgf", "/home/alice/simulated_2.mgf"],
}
SAMPLES = (
    "run\tsource name\tcharacteristics[organism]\tcharacteristics[biological replicate]\t"
    "comment[instrument]\tcomment[fraction identifier]\tcomment[technical replicate]\n"
    "simulated_1\tcontrol\tHomo sapiens\t1\tNT=Q Exactive;AC=MS:1001911\t1\t1\n"
    "simulated_2\ttreated\tHomo sapiens\t1\tNT=Q Exactive;AC=MS:1001911\t1\t1\n"
)
_HEADER = (
    "peptide proteins filename scannr rank label expmass calcmass charge hyperscore rt "
    "sage_discriminant_score"
)
_PROTON = 1.00727646688


def write_sage_folder(folder, demo, most_psms=500):
    """`demo` is the folder of the demo's files. From an MGF file, Sage's scannr is the title."""
    for name in ("search", "peaks", "raw"):
        (folder / name).mkdir(parents=True)
    titles = {}
    for run in ("simulated_1", "simulated_2"):
        peaks = shutil.copy(demo / f"{run}.mgf", folder / "peaks")
        with open(peaks) as file:
            titles[f"{run}.mgf"] = re.findall("TITLE=(.*)", file.read())
        (folder / "raw" / f"{run}.raw").write_text(f"the instrument's data of {run}")
    lines = [_HEADER.split()]
    with mzidtui.open(demo / "simulated_engine_a.mzid") as results:
        score = results.dataset.main_score()
        sign, dataset = 1 if score.higher_is_better else -1, results.dataset
        rows = dataset.rows(f"""
            SELECT peptide_key, sequence, proteins, runs.name, spectrum_id, is_decoy, exp_mz,
                calc_mz, charge, rt_seconds, rank() OVER (ORDER BY {sign} * {score.column}) / 50
            FROM psms JOIN runs ON runs.key = run_key WHERE rank = 1
            ORDER BY hash(psms.key) LIMIT {most_psms}""")
        changes = dataset.rows("SELECT peptide_key, location, mass FROM modifications")
    masses = {(key, location): f"[{mass:+.4f}]" for key, location, mass in changes}
    for key, sequence, proteins, run, index, decoy, seen, calculated, z, seconds, value in rows:
        peptide = "".join(r + masses.get((key, at), "") for at, r in enumerate(sequence, 1))
        start = f"{masses[key, 0]}-" if (key, 0) in masses else ""
        title = titles[run][int(index.removeprefix("index="))]
        weights = ((mz - _PROTON) * z for mz in (seen, calculated))
        label = -1 if decoy else 1
        cells = [start + peptide, proteins, run, title, 1, label, *weights, z, value, seconds / 60]
        lines.append([*cells, value])
    text = "".join("\t".join(map(str, line)) + "\n" for line in lines)
    (folder / "search/results.sage.tsv").write_text(text)
    (folder / "search/results.json").write_text(json.dumps(SETTINGS, indent=2))
    shutil.copy(demo / "simulated.fasta", folder)
    (folder / "samples.tsv").write_text(SAMPLES)
    return folder
