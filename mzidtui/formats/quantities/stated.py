"""The parameters in which readers keep what an engine says of a quantified row."""

# Of a group: why the engine would leave it out of statistics.
FLAG = "engine's flag"
DECOY, CONTAMINANT, ONLY_BY_SITE = "decoy", "contaminant", "only by site"
# Of a peptide: the protein group that the engine counts it towards.
COUNTS_TOWARDS = "quantified for"
# Of a peptide. The precursor's charge follows, or 0 if the engine has merged the charges.
PEAK_Q_VALUE = "q-value of the MS1 peak at charge "
