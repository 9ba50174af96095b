"""Sound inputs for the parsers that have no sample files elsewhere in the tests."""

PEPTIDES = (
    "[Acetyl]-SEM[Oxidation]K-[-0.984]/2",
    "[Phospho]^2[+15.995]?{Glycan:Hex2HexNAc}AS(TYC[U:+57.021])[+19.05]K",
    "<15N><[Carbamidomethyl]@C,N-term:A>AC[Formula:[13C2]H-2O]DK/2[+2H+]",
    "VS[#g1(0.2)]EY[Phospho|INFO:seen#g1(0.8)]N(?NN)K[X:DSS#XL1]",
    "(>name)AM[M:L-methionine sulfoxide]S[RESID:AA0037|Obs:+79.97]D[Cation:Fe[II]]",
    "AK[XLMOD:02001#XL1]R//GK[#XL1]R+AAK/3",
    "n[43]SEM[147]C[160.03]Kc[16]",
    "_(Acetyl (Protein N-term))SEM(ox)pSK_",
    "+42.011SEM*N(+.98)A(sub G)K{ac}",
    "[UniProt:N-acetylalanine on A]AC[Common Fixed:Carbamidomethyl on C]K",
)
LISTS = (
    "SEMCK\t3M(15.9949), N-term(42.0106)",
    "SEmcK\tM3(Oxidation|15.994915|variable);C4(Carbamidomethyl / 57.02)",
    "SEM[15.9949]CK\t1_S_229.16_n,3_V_15.994900,4_S_57.021464",
    "SEMCK\t2xPhospho [S1(99.5); S/T]; 1xAcetyl [N-Term]",
    "SEMCK\tAcetyl 0,Oxidation:3;4-UNIMOD:4;2 Phospho (ST)",
    "SEMCK\t3,Oxidation[M];0,Acetyl[ProteinN-term];",
    "SEMCK\t3|Oxidation|-1|Amidated",
    "SEMCK\tm3: Oxidation (+15.99), Oxidation of M (3, 4), Acetyl@N-term",
    "SEMCK\t['0-UNIMOD:1', '3|4-UNIMOD:35']",
)
MZTAB_CELLS = (
    "2-MOD:01060,3[MS, MS:1001876, probability, 0.8]|4[MS, MS:1001876, probability, 0.2]-UNIMOD:21",
    "5-CHEMMOD:+15.9949,1-CHEMMOD:-H2O,null-UNIMOD:1,6-SUBST:R",
    '5-[MS, MS:1001524, "fragment, neutral loss", 63.998]|[, , own, 1]',
)
FASTA = (">sp|P1|A_HUMAN first, café\nMKVL\nAAGK*\n; remark\n>gi|2|ref|NP_2.1|\n1 pept idek\n",)
FILTERS = (
    "charge >= 2 and not is_decoy",
    "sequence like '%PEP%' or \"rank\" in (1, 2)",
    "abs(error_ppm) between 0.5 and 1e3",
    "regexp_matches(proteins, '^sp\\|(P1|P2)') and length(sequence) / 2 > 3",
    "case when rank = 1 then cast(exp_mz as integer) else null end is not null",
    'PEPTIDE "sp|P1" albumin',
)
RECIPES = (
    'format = 1\n[[step]]\ncommand = "threshold"\nvalue = 0.01\n'
    '[[step]]\ncommand = "fasta"\nfasta = "results.txt"\nexact = true\n',
    'format = 1\n[[step]]\ncommand = "fdr"\ndecoy = "^rev_"\n[[step]]\ncommand = "group"\n',
)
