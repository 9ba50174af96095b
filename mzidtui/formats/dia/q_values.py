"""Which of a report's q-values decide what is accepted."""

from mzidtui.formats.tables.fields import Fields
from mzidtui.model.dia import Q_VALUES

# DIA-NN's q-values of the library, and the fields that they take after match between runs.
_OF_LIBRARY = {"global_q_value": "Lib.Q.Value", "group_q_value": "Lib.PG.Q.Value"}


def deciding(fields: Fields, may_have_matched: bool) -> dict[str, str]:
    """The header for each field of Q_VALUES that the report fills."""
    found = {field: fields.header(field) for field in Q_VALUES if fields.has(field)}
    is_multiplexed = fields.has("channel") and fields.table.any_cell(".", fields.header("channel"))
    # Without channels, the column is there but says nothing. Before 1.9 they are in the peptide.
    if "channel_q_value" in found and not (
        is_multiplexed or _has_values(fields, found["channel_q_value"])
    ):
        del found["channel_q_value"]
    if may_have_matched and _has_matched_between_runs(fields):
        found |= {
            f: _spelt(fields, name) for f, name in _OF_LIBRARY.items() if f not in fields.given
        }
    return found


def others(fields: Fields, chosen: dict[str, str]) -> dict[str, str]:
    """The q-values that are kept although they decide nothing, by keys that are no fields."""
    declared = (one.header for field in Q_VALUES for one in fields.dialect.columns.get(field, ()))
    names = [_spelt(fields, n) for n in (*declared, *_OF_LIBRARY.values()) if fields.table.has(n)]
    return {f"other {name}": name for name in names if name not in chosen.values()}


def _has_matched_between_runs(fields: Fields) -> bool:
    """In 1.x, the second pass searches a library made by the first, and so its global q-values are
    too good. The library's then hold for the experiment. Version 2 added the column `Decoy`.
    """
    return not fields.has("decoy") and all(_has_values(fields, n) for n in _OF_LIBRARY.values())


def _has_values(fields: Fields, header: str) -> bool:
    return fields.table.has(header) and fields.table.any_positive(header)


def _spelt(fields: Fields, name: str) -> str:
    return fields.table.header[fields.table.find(name) or 0]
