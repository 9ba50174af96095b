"""Two small gels, with their peak lists and manifest."""

from mzidtui.api.builder import Builder
from mzidtui.chemistry.masses import mass_to_mz, peptide_mass
from mzidtui.routines.hits.spots import place_runs

MANIFEST = """Project,Sample,Gel,Spot,Plate,Well,X (mm),Y (mm)
yeast,wild,G1,1,p2,A1,10,20.5
yeast,wild,G1,2,p1,A1,90,20.5
yeast,wild,G1,3,p1,A2,50,80
yeast,wild,G1,4,,,70,60
yeast,mutant,G2,1,p1,A3,11,21
"""
# A peak list, a protein, a peptide and its score.
MATCHES = (
    ("p2_A1", "WEAK", "EEEEK", 5),
    ("p2_A1", "<ONE>", "AAAAK", 60),
    ("p1_A1", "TWO", "CCCCK", 10),
    ("p1_A2", "DECOY_ONE", "KAAAA", 20),
    ("p1_A3", "<ONE>", "AAAAK", 50),
    ("p1_A3", "DECOY_TWO", "KCCCC", 20),
)
CHOICES = {"alpha": 0.6, "decoy_proteins": 50}


def write_gels(folder):
    builder, spectra = Builder("Mascot"), {}
    for protein in dict.fromkeys(match[1] for match in MATCHES):
        builder.add_protein(protein, description="[bold]&", is_decoy=protein.startswith("DECOY"))
    for run, protein, peptide, score in MATCHES:
        own, mz = spectra.setdefault(run, []), mass_to_mz(peptide_mass(peptide), 1)
        details = {"proteins": [protein], "scores": {"MS:1001171": score}}
        builder.add_psm(f"{run}.mgf", f"index={len(own)}", peptide, charge=1, exp_mz=mz, **details)
        own.append(
            f"BEGIN IONS\nTITLE=<{peptide}>\nPEPMASS={mz} 77\nCHARGE=1+\nRTINSECONDS={score}\n"
            f"100.123456789 5\n200 {score}\nEND IONS\n"
        )
    builder.save(folder / "gels.mzid")
    for run, own in spectra.items():
        (folder / f"{run}.mgf").write_text("".join(own))
    (folder / "manifest.csv").write_text(MANIFEST)
    return folder / "gels.mzid", folder / "manifest.csv"


def spots_of_runs(dataset, manifest):
    placement = place_runs(dataset, manifest)
    return [pick.spot.name for pick in placement.of_runs], list(placement.notes)
