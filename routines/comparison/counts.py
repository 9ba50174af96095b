"""A comparison in numbers, and in words."""

from typing import Any

from mzidtui.routines.comparison.tables import Comparison
from mzidtui.support.text import counted, printable

_LEVELS = ("peptides", "proteins")
_MOST_PRINTED = 63  # every combination of six sides
_MOST_BRIEF = 7


def comparison_counts(comparison: Comparison) -> dict[str, Any]:
    """What `compare --json` prints."""
    dataset, letters = comparison.dataset, comparison.letters
    rows = dataset.dicts(f"FROM {comparison.combinations().rows(dataset)} ORDER BY _key")
    sides: list[dict[str, Any]] = [
        {"name": side.name, "basis": basis} | dict.fromkeys(_LEVELS, 0)
        for side, basis in zip(comparison.sides, comparison.bases, strict=True)
    ]
    counts: dict[str, Any] = {"sides": letters, **dict(zip(letters, sides, strict=True))}
    always = [*(f"only {letter}" for letter in letters), "both" if len(sides) == 2 else "all"]
    for level in _LEVELS:
        found = dict.fromkeys(always, 0) | {row["found_in"]: row[level] for row in rows}
        counts[level] = {name.replace(" ", "_"): count for name, count in found.items()}
        for row in rows:
            for number in row["_sides"]:
                sides[number][level] += row[level]
    counts["combinations"] = [
        {"found_in": row["found_in"], "names": [sides[number]["name"] for number in row["_sides"]]}
        | {level: row[level] for level in _LEVELS}
        for row in rows
    ]
    [(total, differing)] = dataset.rows(f"""
        SELECT count(DISTINCT spectrum), count(DISTINCT spectrum) FILTER (differ_in NOT NULL)
        FROM {comparison.spectra()}""")
    return counts | {"spectra": {"agree": total - differing, "disagree": differing}}


def count_lines(counts: dict[str, Any]) -> list[tuple[str, str]]:
    """A label and a text for each side, for the largest combinations, and for the spectra."""
    lines = [(side, "{name}: {basis}".format(**counts[side])) for side in counts["sides"]]
    for level in _LEVELS:
        text = "{only_a:,} only in a, {both:,} in both, {only_b:,} only in b"
        is_two = len(counts["sides"]) == 2
        said = text.format(**counts[level]) if is_two else _largest(counts["combinations"], level)
        lines.append((level.title(), said))
    spectra = counts["spectra"]
    text = "{agree:,} agree, {disagree:,} disagree" if any(spectra.values()) else "none in common"
    return [*lines, ("Spectra", text.format(**spectra))]


def _largest(combinations: list[dict[str, Any]], level: str) -> str:
    rows = sorted((row for row in combinations if row[level]), key=lambda row: -row[level])
    said = [
        f"{row[level]:,} " + f"in {row['found_in']}".replace("in only", "only in")
        for row in rows[:_MOST_BRIEF]
    ]
    if rest := rows[_MOST_BRIEF:]:
        others = counted(len(rest), "other combination")
        said.append(f"{sum(row[level] for row in rest):,} in {others}")
    return ", ".join(said) or "none"


def counts_text(counts: dict[str, Any]) -> str:
    """More than two sides get a table of their combinations."""
    lines = [printable(f"{label:<9} {text}") for label, text in count_lines(counts)]
    if len(counts["sides"]) == 2:
        return "\n".join(lines)
    rows, rest = counts["combinations"][:_MOST_PRINTED], counts["combinations"][_MOST_PRINTED:]
    table = [f"{'Peptides':>9} {'Proteins':>9}  Found in"]
    table += ["{peptides:>9,} {proteins:>9,}  {found_in}".format(**row) for row in rows]
    if rest:
        sums = " ".join(f"{sum(row[level] for row in rest):>9,}" for level in _LEVELS)
        others = counted(len(rest), "other combination")
        table.append(f"{sums}  {others}; --table combinations -o FILE lists them all")
    return "\n".join([*lines[: len(counts["sides"])], "", *table, "", lines[-1]])
