"""A DIA report's fields as the columns of a plan."""

from dataclasses import replace

from mzidtui.chemistry import terms
from mzidtui.formats.dia import fragments, q_values
from mzidtui.formats.importing.problems import BadContentError
from mzidtui.formats.tables.fields import Fields
from mzidtui.formats.tables.plan import Plan
from mzidtui.model import dia
from mzidtui.model.metadata import Param
from mzidtui.model.scores import Score

# AlphaDIA writes 1e-06 where there is no ion mobility.
_LEAST_MOBILITY = 1e-5
_TEXTS = ("channel", "gene", "organism", "description", "condition", "replicate")


def plan_report(fields: Fields, named_q_values: dict[str, str]) -> Plan:
    """`named_q_values` has the header of each q-value that decides what is accepted."""
    _require(fields)
    unit = 60 if "rt_minutes" in fields.dialect.columns else 1
    times = f"{fields.number('rt_seconds')}, {fields.number('rt_minutes')} * 60"
    listed = f"{fields.text('modifications')} || chr(9) || {_sites_listed(fields)}"
    columns = {
        "run": fields.text("run"),
        "peptide": fields.text("peptide", required=True),
        "modifications": listed,
        "charge": fields.whole("charge", required=True),
        "exp_mz": fields.number("mz"),
        "calc_mz": fields.number("calc_mz"),
        "rt_seconds": f"coalesce({times})",
        "is_decoy": fields.flag("decoy"),
    }
    plan = Plan(columns, fields.dialect.engine)
    plan.extras = {name: fields.text(name) for name in _TEXTS}
    plan.extras |= {"group_cell": fields.text("group"), "protein_cell": fields.text("protein")}
    plan.extras["group_quantity"] = _quantity(fields, "group_quantity")
    plan.extras |= fragments.fragment_columns(fields.table)
    if fields.has("site_probabilities"):
        sites = fields.text("site_probabilities")
        plan.extras["sites"] = (
            f"CASE WHEN contains({sites}, '{{') OR contains({sites}, '%') THEN {sites} END"
        )
        plan.has_sites = fields.table.any_cell("[{%]", fields.header("site_probabilities"))
    plan.scores = _scores(fields, named_q_values) | _measures(fields, unit)
    _add_other_columns(fields, plan)
    return plan


def _require(fields: Fields) -> None:
    needed = {"peptide", "charge", "modifications", "modification_sites", *fields.dialect.required}
    for name in fields.dialect.columns:
        if name in needed and not fields.has(name):
            listed = " or ".join(repr(one.header) for one in fields.dialect.columns[name])
            raise BadContentError(f"there is no column {listed}, which is needed.")


def _sites_listed(fields: Fields) -> str:
    return f"coalesce({fields.text('modification_sites')}, '')"


def _quantity(fields: Fields, field: str) -> str:
    """Engines write 0 for what they could not measure."""
    value = f"nullif({fields.number(field)}, 0)"
    if field == "quantity" and fields.has("imputed"):
        return f"CASE WHEN {fields.flag('imputed')} IS NOT true THEN {value} END"
    return value


def _scores(fields: Fields, named_q_values: dict[str, str]) -> dict[Score, str]:
    scores = {}
    # The first is the main one.
    for field, is_higher in (("score", True), ("low_score", False)):
        if fields.has(field):
            score = Score("psms", fields.header(field), higher_is_better=is_higher)
            scores[score] = fields.number(field)
    for field, header in (named_q_values | q_values.others(fields, named_q_values)).items():
        accession = terms.PSM_Q_VALUE if field == "q_value" else None
        score = Score("psms", header, accession, None, False, can_rank=field == "q_value")
        value = scores[score] = fields.table.number(header)
        problem = "{column} holds {value}, which is not a q-value."
        fields.table.check(f"{value} < 0 OR {value} BETWEEN 2 AND 'inf'::DOUBLE", header, problem)
    return scores


def _measures(fields: Fields, unit: int) -> dict[Score, str]:
    times = {dia.PEAK_START: "peak_start", dia.PEAK_STOP: "peak_stop", dia.FWHM: "fwhm"}
    found = {dia.QUANTITY: _quantity(fields, "quantity")} if fields.has("quantity") else {}
    found |= {one: f"{fields.number(f)} * {unit}" for one, f in times.items() if fields.has(f)}
    if fields.has("peak_width"):
        found[dia.PEAK_WIDTH] = f"{fields.number('peak_width')} * {unit}"
    elif dia.PEAK_START in found and dia.PEAK_STOP in found:
        found[dia.PEAK_WIDTH] = f"{found[dia.PEAK_STOP]} - {found[dia.PEAK_START]}"
    if fields.has("mobility"):
        value = fields.number("mobility")
        found[dia.MOBILITY] = f"CASE WHEN {value} > {_LEAST_MOBILITY} THEN {value} END"
    return found


def _add_other_columns(fields: Fields, plan: Plan) -> None:
    """None is taken for the main score, as most describe a protein or a run."""
    taken = {score.column for score in plan.scores}
    for header, sql, is_number in list(fields.table.unused()):
        score = replace(Score.of("psms", None, header), can_rank=False)
        if not is_number:
            plan.params.setdefault(Param(header), sql)
        elif score.column not in taken:
            plan.scores.setdefault(score, sql)
