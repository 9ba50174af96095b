"""The text beside the plot: the ion table, then how the spectrum was found and annotated."""

from rich.console import Group, RenderableType
from rich.text import Text

from mzidtui.charts import palette
from mzidtui.spectra.annotation.settings import ions_text, losses_text
from mzidtui.spectra.drawing.ion_table import ion_table
from mzidtui.spectra.drawing.scene import Scene
from mzidtui.spectra.drawing.wording import settings_text
from mzidtui.support.text import printable
from mzidtui.widgets.document import facts


def details(scene: Scene, width: int) -> RenderableType:
    shown = scene.shown
    header, store, annotation = shown.link.header, shown.link.store, shown.annotation
    pairs: list[tuple[str, object]] = [
        ("PSM", shown.match.id if shown.match else None),
        ("file", None if store is None else str(store.path or store.name)),
        ("spectrum", header.id if header else None),
        ("title", header.title if header else None),
        ("link", str(shown.link) if shown.match and store is not None else None),
        ("USI", shown.usi),
    ]
    if annotation and annotation.chains:
        pairs.append(("matching", settings_text(annotation)))
        if not annotation.recorded:
            pairs.append(("ions", ions_text(annotation.settings.ions)))
            pairs.append(("losses", losses_text(annotation.settings.losses)))
    warnings = [Text(printable(text), palette.colour("warning")) for text in scene.warnings]
    table = [ion_table(scene.sides[0], width), Text()] if scene.sides else []
    return Group(*warnings, *table, facts(pairs))
