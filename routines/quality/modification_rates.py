"""How many of the residues that could hold a modification do: labelling, oxidation and others."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from mzidtui.dataset.dataset import Dataset
from mzidtui.model.metadata import SearchModification
from mzidtui.model.peptide_forms import modification_label
from mzidtui.routines.quality.metrics import MeasuredRun

N_TERM, _C_TERM = "N-term", "C-term"
# TMT, TMT 2-plex, 6- to 11-plex, TMTpro zero, TMTpro and iTRAQ 8-plex, iTRAQ 4-plex.
_LABELS = (224.1525, 225.1558, 229.1629, 295.1896, 304.2063, 144.1021)
_OXIDATION = (15.9949,)
# By iodoacetamide, iodoacetic acid, MMTS, acrylamide and N-ethylmaleimide.
_ALKYLATIONS = (57.0215, 58.0055, 45.9877, 71.0371, 125.0477)
# Pyroglutamate, ammonia loss, acetyl and carbamyl, which some engines put on the first residue.
_BLOCKING = (-17.0265, -18.0106, 42.0106, 43.0058)
_SAME_MASS = 0.02
# False matches alone can give a label to this share of the sites of an unlabelled run.
_BY_CHANCE = 0.01
_MOST_RATES = 20
_FIXED = "It was searched as fixed, so every match has it."
LABEL_METRICS = {"K": "labelled_lysine_percent", N_TERM: "labelled_n_term_percent"}


@dataclass(frozen=True)
class _Modification:
    site: str
    name: str
    mass: float | None


class _Sites:
    """Those of one run's PSMs."""

    def __init__(self) -> None:
        self.every: Counter[str] = Counter()
        self.modified: Counter[_Modification] = Counter()

    def tally(self, site: str, chosen: Iterable[_Modification]) -> tuple[int, int]:
        """The sites with one of these, and those that hold nothing else."""
        own = sum(self.modified[one] for one in chosen)
        taken = sum(count for one, count in self.modified.items() if one.site == site)
        return own, own + max(self.every[site] - taken, 0)

    def of_mass(self, site: str, masses: Sequence[float]) -> tuple[int, int]:
        fitting = (m for m in self.modified if m.site == site and _is_near(m.mass, masses))
        return self.tally(site, fitting)


def _is_near(mass: float | None, masses: Sequence[float]) -> bool:
    return mass is not None and any(abs(mass - one) < _SAME_MASS for one in masses)


def _near(masses: Sequence[float]) -> str:
    return "(" + " OR ".join(f"abs(mass - {one}) < {_SAME_MASS}" for one in masses) + ")"


def measure_modifications(dataset: Dataset, psms: str, runs: Sequence[MeasuredRun]) -> None:
    """`psms` is SQL for rows with `part` and `peptide_key`."""
    sites, by_source = _count_sites(dataset, psms), defaultdict(list)
    for run in runs:
        by_source[run.run.source].append(run)
    for source, together in by_source.items():
        search = _Search(dataset, source, [sites[run.run.part] for run in together])
        for run in together:
            _measure(run, sites[run.run.part], search)


def _count_sites(dataset: Dataset, psms: str) -> dict[int | None, _Sites]:
    placed = dataset.derived(f"""
        SELECT peptide_key, accession, name, round(mass, 2) AS rounded, mass, CASE
            WHEN location = 0 THEN '{N_TERM}'
            WHEN location > length(sequence) THEN '{_C_TERM}'
            WHEN location = 1 AND place = 1 AND (
                ({_near(_LABELS)} AND (sequence[1] != 'K' OR at_start > 1))
                OR ({_near(_BLOCKING)} AND sequence[1] != 'K')) THEN '{N_TERM}'
            ELSE sequence[location] END AS site
        FROM (
            SELECT *, 0 AS place, 0 AS at_start FROM modifications WHERE location > 1 UNION ALL
            SELECT *, row_number() OVER (PARTITION BY peptide_key
                    ORDER BY location, NOT ({_near(_LABELS + _BLOCKING)}), key),
                count(*) FILTER ({_near(_LABELS)}) OVER (PARTITION BY peptide_key)
            FROM modifications WHERE location IN (0, 1)) AS m
        JOIN peptides ON peptides.key = peptide_key""")
    found: dict[int | None, _Sites] = defaultdict(_Sites)
    letters = {"K", "M", "C"}
    for part, site, accession, name, mass, count in dataset.rows(f"""
        SELECT part, site, accession, name, min(mass), count(*)
        FROM {psms} JOIN {placed} USING (peptide_key) WHERE site IS NOT NULL
        GROUP BY part, site, accession, name, rounded"""):
        label = modification_label(accession, mass, name)
        found[part].modified[_Modification(site, label, mass)] += count
        letters |= {site} if len(site) == 1 and "A" <= site <= "Z" else set()
    counts = ", ".join(
        f"sum(strlen(sequence) - strlen(replace(sequence, '{one}', '')))" for one in sorted(letters)
    )
    for part, count, *residues in dataset.rows(
        f"SELECT part, count(*), {counts} FROM {psms} GROUP BY 1"
    ):
        totals = {one: int(n or 0) for one, n in zip(sorted(letters), residues, strict=True)}
        found[part].every.update({N_TERM: count, _C_TERM: count, **totals})
    return found


class _Search:
    """Which rates the search of one file could have shown."""

    def __init__(self, dataset: Dataset, source: int | None, runs: Sequence[_Sites]) -> None:
        metadata = dataset.metadata
        keys = [key for key, one in enumerate(metadata.lists) if one.source == source]
        protocols = filter(None, map(metadata.protocol_of, keys))
        self._declared = [one for protocol in protocols for one in protocol.modifications]
        self._runs = runs

    def why_not(self, site: str, masses: Sequence[float], *others: str) -> str | None:
        """`others` are the other sites of the same reagent."""
        declared = [one for one in self._declared if _is_near(one.mass, masses)]
        if here := [one for one in declared if _is_on(one, site)]:
            return _FIXED if all(one.fixed for one in here) else None
        # Some files give a modification no residue, and no position either.
        if any(one.fixed and not one.position and one.residues in ("", ".") for one in declared):
            return _FIXED
        if not any(run.of_mass(site, masses)[0] for run in self._runs):
            return "No match has it there, so it was probably not searched for."
        tallies = (run.of_mass(one, masses) for run in self._runs for one in (site, *others))
        if all(own in (0, possible) for own, possible in _sums(tallies, 1 + len(others))):
            return "Every match has it, as when it is searched as fixed."
        return None


def _sums(tallies: Iterable[tuple[int, int]], sites: int) -> list[tuple[int, int]]:
    """Over the runs, for each site."""
    rows = list(tallies)
    return [
        (sum(own for own, _ in rows[at::sites]), sum(every for _, every in rows[at::sites]))
        for at in range(sites)
    ]


def _is_on(modification: SearchModification, site: str) -> bool:
    if site in (N_TERM, _C_TERM):
        return (modification.position or "").endswith(site)
    return site in modification.residues


def _measure(run: MeasuredRun, sites: _Sites, search: _Search) -> None:
    _measure_labelling(run, sites, search)
    for name, site, masses in (
        ("oxidation_percent", "M", _OXIDATION),
        ("alkylation_percent", "C", _ALKYLATIONS),
    ):
        own, possible = sites.of_mass(site, masses)
        if reason := search.why_not(site, masses) if possible else f"No peptide has a free {site}.":
            run.lacks(reason, name)
        else:
            run.values[name] = 100 * own / possible
    kinds = defaultdict(list)
    for one, _ in sites.modified.most_common():
        kinds[one.name, one.site].append(one)
    rates = {}
    for (name, site), same in list(kinds.items())[:_MOST_RATES]:
        if same[0].mass is None or not search.why_not(site, [same[0].mass]):
            own, possible = sites.tally(site, same)
            rates[f"{name} ({site})"] = 100 * own / possible
    run.values["modification_percent"] = rates


def _measure_labelling(run: MeasuredRun, sites: _Sites, search: _Search) -> None:
    tallies = {site: sites.of_mass(site, _LABELS) for site in LABEL_METRICS}
    if not any(own > _BY_CHANCE * possible for own, possible in tallies.values()):
        reason = "The run has no TMT, TMTpro or iTRAQ label."
        run.lacks(reason, "labelled_percent", *LABEL_METRICS.values())
        return
    labelled = sites_counted = 0
    for site, (own, possible) in tallies.items():
        why = search.why_not(site, _LABELS, *(LABEL_METRICS.keys() - {site}))
        if why or not possible:
            run.lacks(why or "No peptide has such a site.", LABEL_METRICS[site])
        else:
            run.values[LABEL_METRICS[site]] = 100 * own / possible
            labelled, sites_counted = labelled + own, sites_counted + possible
    if sites_counted:
        run.values["labelled_percent"] = 100 * labelled / sites_counted
    else:
        commonest = max(tallies, key=lambda site: tallies[site][0])
        run.lacks(run.why_not(LABEL_METRICS[commonest]), "labelled_percent")
