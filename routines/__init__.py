"""The methods: steps that change results, and views that are worked out from them.

Steps, each a module named as its command: filter, fdr, threshold, group, combine, fasta, empai and
uniprot. Their larger parts are in estimation/, grouping/ and combining/. They share draft (a layer
in the making), terms, decoys and deletion; recipes saves them.

Views: quality/, inference/, comparison/, quantities/, crosslinks/, sites/, hits/, charts/, genome,
peptide_groups, ambiguous_sites, fdr_curve, uniprot_table and mzid2csv. They share overview/.

Checks of files: validation/ and repair/.
"""
