"""Average masses and isoelectric points of unmodified chains.

They are SQL expressions, so that a page of a table pays only for its own rows.
"""

from mzidtui.chemistry.masses import AVERAGE_RESIDUE_MASSES

# Lehninger's pK values.
_N_TERMINUS, _C_TERMINUS = 9.69, 2.34
_BASES = {"K": 10.53, "R": 12.48, "H": 6.0}
_ACIDS = {"D": 3.65, "E": 4.25, "C": 8.18, "Y": 10.07}
_AVERAGE_WATER = 18.01528
_HALVINGS = 14


def is_nucleic(sequence: str) -> str:
    """Whether a database sequence is DNA or RNA. No protein this long has only these letters."""
    return f"coalesce(regexp_full_match({sequence}, '(?i)[ACGTUN]{{30,}}'), false)"


def with_mass_and_pi(rows: str, protein_key: str = "_key") -> str:
    """`rows` with the mass and pi of each one's protein."""
    residues = f"CASE WHEN NOT {is_nucleic('sequence')} THEN upper(rtrim(sequence, '*')) END"
    return f"""(
        SELECT r.*, {_average_mass("d.residues")} AS mass, {_isoelectric_point("d.residues")} AS pi
        FROM {rows} AS r JOIN (SELECT key, {residues} AS residues FROM proteins) AS d
            ON d.key = r.{protein_key})"""


def with_pi(rows: str) -> str:
    """`rows` with the pi of each one's `sequence`."""
    return f"(SELECT *, {_isoelectric_point('sequence')} AS pi FROM {rows})"


def _count(sequence: str, residue: str) -> str:
    return f"(strlen({sequence}) - strlen(replace({sequence}, '{residue}', '')))"


def _average_mass(sequence: str) -> str:
    """NULL if a residue, such as X, has no one mass."""
    letters, masses = "".join(AVERAGE_RESIDUE_MASSES), list(AVERAGE_RESIDUE_MASSES.values())
    return f"""CASE WHEN regexp_full_match({sequence}, '[{letters}]+') THEN round({_AVERAGE_WATER}
        + list_sum(list_transform(string_split({sequence}, ''),
            lambda letter: ({masses}::DOUBLE[])[strpos('{letters}', letter)])), 2) END"""


def _isoelectric_point(sequence: str) -> str:
    """The pH of no net charge, by bisection."""
    groups = {residue: _count(sequence, residue) for residue in (*_BASES, *_ACIDS)}
    counts = ", ".join(f"'{residue}': {count}" for residue, count in groups.items())
    sides = [(f"n.{residue}", pk) for residue, pk in (_BASES | _ACIDS).items()]
    protonated = " + ".join(
        f"{count} / (1 + {10**-pk:e} * pow(10, ph))"
        for count, pk in (*sides, ("1", _N_TERMINUS), ("1", _C_TERMINUS))
    )
    acids = " + ".join(["1", *(f"n.{residue}" for residue in _ACIDS)])
    steps = [3.5 / 2**halving for halving in range(_HALVINGS)]
    return f"""CASE WHEN {sequence} != '' THEN round(list_transform([{{{counts}}}], lambda n:
        list_reduce({steps}::DOUBLE[], lambda ph, step:
            ph + if({protonated} > {acids}, step, -step), 7::DOUBLE))[1], 2) END"""
