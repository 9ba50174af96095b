"""Small made-up reports of each DIA engine."""
# ruff: noqa: E501

from tests.formats.samples import tabbed

# After the first two, each row fails one limit: Q.Value, the global ones, and PG.Q.Value.
DIANN = tabbed("""
    Run ¦ Protein.Group ¦ Protein.Ids ¦ Modified.Sequence ¦ Precursor.Id ¦ Precursor.Charge ¦ Q.Value ¦ Global.Q.Value ¦ PG.Q.Value ¦ Global.PG.Q.Value ¦ Lib.Q.Value ¦ Lib.PG.Q.Value ¦ RT ¦ RT.Start ¦ RT.Stop ¦ IM ¦ CScore ¦ Precursor.Quantity ¦ Precursor.Normalised ¦ PG.MaxLFQ ¦ Ms1.Area
    01 ¦ P1;P2 ¦ P1;P2;P3 ¦ (UniMod:1)AAC(UniMod:4)K ¦ a ¦ 2 ¦ 0.001 ¦ 0.001 ¦ 0.04 ¦ 0.001 ¦ 0 ¦ 0 ¦ 10.5 ¦ 10.25 ¦ 10.75 ¦ 0 ¦ 0.9 ¦ 90.5 ¦ 100.5 ¦ 500.5 ¦ 1.5
    01 ¦ P1;P2 ¦ P1;P2 ¦ ELVISK ¦ b ¦ 2 ¦ 0.01 ¦ 0.001 ¦ 0.04 ¦ 0.001 ¦ 0 ¦ 0 ¦ 10.5 ¦ 10.25 ¦ 10.75 ¦ 0.9 ¦ 0.8 ¦ 0 ¦ 0 ¦ 500.5 ¦ 2.5
    02 ¦ P1;P2 ¦ P1;P2 ¦ ELVISK ¦ b ¦ 2 ¦ 0.02 ¦ 0.001 ¦ 0.001 ¦ 0.001 ¦ 0 ¦ 0 ¦ 11 ¦ 10.75 ¦ 11.25 ¦ 0.9 ¦ 0.7 ¦ 20 ¦ 25 ¦ 0 ¦ 3.5
    01 ¦ P3 ¦ P3 ¦ LIVESK ¦ c ¦ 3 ¦ 0.001 ¦ 0.02 ¦ 0.001 ¦ 0.001 ¦ 0 ¦ 0 ¦ 12 ¦ 11.75 ¦ 12.25 ¦ 0.9 ¦ 0.6 ¦ 30 ¦ 35 ¦ 40 ¦ 4.5
    01 ¦ P4 ¦ P4 ¦ SAMPLER ¦ d ¦ 2 ¦ 0.001 ¦ 0.001 ¦ 0.001 ¦ 0.02 ¦ 0 ¦ 0 ¦ 13 ¦ 12.75 ¦ 13.25 ¦ 0.9 ¦ 0.5 ¦ 50 ¦ 55 ¦ 60 ¦ 5.5
    02 ¦ P5 ¦ P5 ¦ PEPTIDEK ¦ e ¦ 2 ¦ 0.001 ¦ 0.001 ¦ 0.06 ¦ 0.001 ¦ 0 ¦ 0 ¦ 14 ¦ 13.75 ¦ 14.25 ¦ 0.9 ¦ 0.4 ¦ 70 ¦ 75 ¦ 80 ¦ 6.5
    """)

SPECTRONAUT = tabbed("""
    R.FileName ¦ R.Condition ¦ PG.ProteinGroups ¦ PG.Quantity ¦ EG.ModifiedSequence ¦ FG.Charge ¦ EG.Qvalue ¦ EG.ApexRT ¦ EG.IsImputed ¦ FG.Quantity ¦ F.FrgIon ¦ F.Charge ¦ F.FrgLossType ¦ F.FrgMz ¦ F.PeakArea
    a ¦ heat ¦ P1 ¦ 9.5 ¦ _[Acetyl (Protein N-term)]AM[Oxidation (M)]NK_ ¦ 2 ¦ 0.001 ¦ 2 ¦ False ¦ 7.5 ¦ y1 ¦ 1 ¦ noloss ¦ 147.11 ¦ 3
    a ¦ heat ¦ P1 ¦ 9.5 ¦ _[Acetyl (Protein N-term)]AM[Oxidation (M)]NK_ ¦ 2 ¦ 0.001 ¦ 2 ¦ False ¦ 7.5 ¦ y2 ¦ 1 ¦ NH3 ¦ 244.13 ¦ 4
    b ¦ cold ¦ P1 ¦ Filtered ¦ _AN[Deamidation (NQ)]K[GlyGly (K)]R_ ¦ 2 ¦ 0.002 ¦ 3 ¦ True ¦ 1.5 ¦ y1 ¦ 1 ¦ noloss ¦ 175.12 ¦ 1
    b ¦ cold ¦ P1 ¦ NaN ¦ _AC[+C2+H3+N+O]M[+16]K_ ¦ 2 ¦ 0.003 ¦ 4 ¦ False ¦ NaN ¦ y1 ¦ 1 ¦ noloss ¦ 147.11 ¦ 1
    """)

ALPHADIA = tabbed("""
    raw.name ¦ precursor.sequence ¦ precursor.mods ¦ precursor.mod_sites ¦ precursor.charge ¦ precursor.rt.observed ¦ precursor.qval ¦ precursor.intensity ¦ precursor.mobility.observed ¦ pg.name ¦ pg.qval ¦ pg.intensity
    a ¦ PEMK ¦ Oxidation@M;Dimethyl@Any_N-term ¦ 3;0 ¦ 2 ¦ 90.5 ¦ 0.001 ¦ 5.5 ¦ 1e-06 ¦ P1 ¦ 0.001 ¦ 8.5
    a ¦ ELVISK ¦ Amidated@Any_C-term ¦ -1 ¦ 2 ¦ 95.5 ¦ 0.002 ¦ 0 ¦ 1e-06 ¦ P1 ¦ 0.001 ¦ 8.5
    """)


def without(text, *headers):
    lines = [line.split("\t") for line in text.splitlines()]
    kept = [at for at, name in enumerate(lines[0]) if name not in headers]
    return "".join("\t".join(cells[at] for at in kept) + "\n" for cells in lines)
