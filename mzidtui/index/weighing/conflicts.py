from mzidtui.formats.mass_conflicts import refuse_mass_conflicts as require_weighed

__all__ = ["require_weighed"]
