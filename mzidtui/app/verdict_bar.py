"""The line that says, on every tab, what the search identified and what to do next."""

import asyncio
from collections.abc import Awaitable, Callable, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

from rich.text import Text

from mzidtui.charts import palette
from mzidtui.support.errors import CancelledError, InputError, MzidtuiError
from mzidtui.support.progress import Progress
from mzidtui.support.text import printable
from mzidtui.widgets.background import SECONDS_TO_PAINT, Failed
from mzidtui.widgets.line import spread
from mzidtui.widgets.textual_patches.surviving import SurvivingWidget

if TYPE_CHECKING:
    from mzidtui.api.results import Results
    from mzidtui.routines.quality.headline import Headline

# For each level: one, several, and several where room is short.
_NOUNS = {
    "psms": ("PSM", "PSMs", "PSMs"),
    "precursors": ("precursor", "precursors", "precursors"),
    "matches": ("match", "matches", "matches"),
    "peptides": ("peptide", "peptides", "pep."),
    "groups": ("protein group", "protein groups", "groups"),
    "crosslinks": ("cross-link match", "cross-link matches", "links"),
    "residue_pairs": ("residue pair", "residue pairs", "res. pairs"),
    "protein_pairs": ("protein pair", "protein pairs", "prot. pairs"),
    "other_matches": ("other match", "other matches", "other"),
}
# Each from the longest wording to the shortest.
_GROUNDS = {
    "applied": (" at {}, applied", " at {}, applied", " at {} applied", " {} applied"),
    "estimated": (" at {}, estimated", " at {}, estimated", " at {} (est.)", " {} est."),
    "threshold": (" within the score threshold, with no FDR", " passing, no FDR"),
    "flags": (" marked as passing in the file, with no FDR", " passing, no FDR"),
    "ranks": (" top-ranked, with no threshold and no FDR", " top-ranked, no FDR", " no FDR"),
    "each file": (" accepted in each file alone, with no FDR for all", " summed, no FDR"),
}
_STATS_KEY = "7"
_WORDINGS = 4


def _counts(found: "Headline", brevity: int, levels: int) -> Text:
    parts = []
    counts = dict(found.counts)
    distinct = counts.pop("distinct_precursors", None)
    for level, count in list(counts.items())[:levels]:
        one, several, short = _NOUNS["precursors" if found.dia_runs and level == "psms" else level]
        noun = one if count == 1 else several
        if brevity and level == "groups":
            noun = noun.removeprefix("protein ")
        elif brevity > (2 if level == "peptides" else 0) and count != 1:
            noun = short
        if level == "psms" and distinct and distinct < count and brevity < 3:
            noun += f" ({distinct:,} distinct)"
        own = found.exceptions.get(level)
        # A level with a limit of its own follows the shared one, so that each reads rightly.
        parts.append((bool(own), Text.assemble((f"{count:,}", "bold"), f" {noun}"), own))
    comma = ", " if brevity < 3 else " "
    wordings = _GROUNDS[found.grounds]
    grounds = wordings[min(brevity, len(wordings) - 1)].format(found.fdr)
    if found.is_stated:
        whose = " at the file's " if brevity < 2 else " at stated " if brevity < 3 else " stated "
        # Where room is short, the next step says that it is not applied.
        pending = ", not applied" * (brevity < (2 if found.next_command else 3))
        state = ", applied" if found.grounds == "applied" else pending
        grounds = whose + found.fdr + state
    elif not (found.fdr or found.has_decoys or found.dia_runs) and brevity < 2:
        grounds += " (no decoys)"
    text = Text(comma).join(part for apart, part, _ in parts if not apart)
    text.append(grounds, palette.colour("good" if found.grounds == "applied" else "warning"))
    for _, part, own in (one for one in parts if one[0]):
        text.append("; ").append_text(part).append(f" ({own})", palette.colour("warning"))
    return text


def wordings(found: "Headline") -> Iterator[Text]:
    """The line in ever fewer cells. Whole parts are left out, and a number is never cut."""
    spectra = Text.assemble(
        (f"{found.spectra:,}{'+' * found.may_be_more}", "bold"),
        " spectrum" if found.spectra == 1 and not found.may_be_more else " spectra",
    )
    if runs := found.dia_runs:
        spectra = Text.assemble((f"{runs:,}", "bold"), " run" if runs == 1 else " runs")
    rows = "precursors" if runs else "PSMs"
    if found.quantified:
        yield Text.assemble("Quantified: ", (found.quantified, "bold"))
        return
    if not found.has_psms:
        yield Text.assemble(spectra, ", no PSMs") if found.spectra else Text("No PSMs")
        return
    nothing, levels = not any(found.counts.values()), len(found.counts)

    def line(brevity: int, levels: int = levels, with_spectra: bool = True) -> Text:
        text = Text.assemble(spectra, ": " if brevity < 3 else " ") if with_spectra else Text()
        gap = " · " if brevity < 2 else "  " if brevity < 3 else " "
        if nothing and found.fdr:
            state = "applied" if found.grounds == "applied" else "estimated"
            text.append(f"0 {rows} at {found.fdr}", f"bold {palette.colour('error')}")
            text.append(f", {state}" + ": too few targets" * (found.is_too_small and brevity < 3))
        else:
            text.append_text(_counts(found, brevity, levels))
        if found.by_hand:
            text.append(gap if brevity < 2 else ", ")
            text.append(f"{found.by_hand:,}{' decided' * (not brevity)} by hand")
        if found.next_command and not nothing:
            text.append(gap + "next " * (brevity < 2)).append(f":{found.next_command}", "bold")
        if nothing or not brevity or (brevity < 3 and not found.fdr and not found.next_command):
            text.append(gap).append(_STATS_KEY, "bold")
            text.append(" says why" if nothing or not found.fdr else " explains")
        return text

    yield from map(line, range(_WORDINGS))
    if levels > 3:
        yield line(_WORDINGS - 1, 3)
    for fewer in range(min(levels, 3), 0, -1):
        yield line(_WORDINGS - 1, fewer, with_spectra=False)


class VerdictBar(SurvivingWidget):
    DEFAULT_CSS = """
    VerdictBar { height: 1; padding-left: 1; text-wrap: nowrap; background: $panel; }
    """

    def __init__(
        self, ready: Callable[[], Awaitable[object]], then: Callable[[Progress], Awaitable[object]]
    ) -> None:
        """Counting begins when `ready` returns, so that it does not hold up the first rows.

        `then` is work that waits for the count, and stops when it would.
        """
        super().__init__()
        self.found: Headline | None = None
        self._rows_are_in, self._then = ready, then
        self._results: Results | None = None
        self._progress = Progress()
        # What lies under the verdicts is counted once. No further verdict stops that.
        self._lasting, self._turn = Progress(), asyncio.Lock()
        self._said = ""

    def follow(self, results: "Results | None", *, again: bool = False) -> None:
        """`again` is for a change that leaves the results the same, such as a new peak file."""
        before = self._results
        if results is before and not (again or self._progress.cancelled):
            return
        self.pause()
        self._progress = progress = Progress()
        if not (results and before and results.dataset.same_but_for_verdicts(before.dataset)):
            self._lasting.cancel()
            self._lasting, self._turn = Progress(), asyncio.Lock()
        if results is not before:
            self._results, self.found = results, None
            self._said = "Counting what is identified…" if results else ""
            self.refresh()
        if results:
            self.run_worker(self._count(results, progress), group="verdict")

    def pause(self) -> None:
        """Leave the cores to the keys until `follow` is next called."""
        self._progress.cancel()

    def on_unmount(self) -> None:
        self.pause()
        self._lasting.cancel()

    async def _count(self, results: "Results", progress: Progress) -> None:
        lasting, turn = self._lasting, self._turn

        def prepare() -> None:
            from mzidtui.routines.quality.headline import prepare_headline

            prepare_headline(results.dataset.watched_by(lasting))

        def count(known: "Headline | None") -> "Headline":
            from mzidtui.routines.quality.headline import headline, with_peak_files

            watched = results.with_dataset(results.dataset.watched_by(progress))
            if known is None:
                return headline(watched)
            with suppress(InputError):  # a damaged peak file is reported where it is needed
                return with_peak_files(watched, known)
            return known

        await self._rows_are_in()
        await asyncio.sleep(SECONDS_TO_PAINT)
        found = None
        try:
            async with turn:  # or each verdict would leave a thread waiting for the first
                progress.check()
                await asyncio.to_thread(prepare)
            for _ in ("results", "peak files"):
                progress.check()
                found = await asyncio.to_thread(count, found)
                progress.check()
                self.found = found
                self.refresh()
        except Exception as error:
            if not (progress.cancelled or isinstance(error, CancelledError)):
                self._said = f"Nothing could be counted: {printable(str(error))}"
                self.refresh()
                if not isinstance(error, MzidtuiError):
                    self.post_message(Failed(error))
        await self._then(progress)

    def render(self) -> Text:
        width, line = self.size.width, Text(self._said, "dim")
        for line in wordings(self.found) if self.found else ():
            if line.cell_len <= width:
                return line
        return spread(line, Text(), width)
