"""Makes the screenshots from the real app: `capture.py` for all, or `capture.py NAME...`."""

import asyncio
import contextlib
import importlib
import os
import re
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path[0] = str(HERE.parent)

from mzidtui.commands.demo.command import demo_files  # noqa: E402
from screenshots.driving import driving  # noqa: E402
from screenshots.scene import Scene  # noqa: E402

_BRAILLE_RUN = re.compile(
    r'(<text [^>]*?)x="([\d.]+)"([^>]*?) textLength="([\d.]+)"([^>]*>)([\u2800-\u28ff]+)</text>'
)


def all_scenes() -> list[Scene]:
    names = (f"screenshots.{path.stem}" for path in sorted(HERE.glob("scenes_*.py")))
    return [scene for name in names for scene in importlib.import_module(name).SCENES]


def _dot_by_dot(found: re.Match[str]) -> str:
    """Braille comes from a wider font, so each of its characters is placed on its own."""
    start, x, middle, length, end, dots = found.groups()
    step = float(length) / len(dots)
    return "".join(
        f'{start}x="{float(x) + step * place:.1f}"{middle}{end}{dot}</text>'
        for place, dot in enumerate(dots)
    )


def self_contained(svg: str) -> str:
    """Without the web font that Rich links to, and with ids that are the same at every run."""
    svg = re.sub(r"@font-face \{.*?\}\s*", "", svg, flags=re.DOTALL)
    svg = svg.replace("Fira Code, monospace", "'DejaVu Sans Mono', Menlo, Consolas, monospace")
    svg = _BRAILLE_RUN.sub(_dot_by_dot, svg)
    return re.sub(r"terminal-\d+", "t", svg).replace("<svg ", '<svg xml:space="preserve" ', 1)


async def capture(scene: Scene, folder: Path) -> str:
    given = scene.files(folder) if callable(scene.files) else map(Path, scene.files)
    async with driving(list(given), scene.size, theme=scene.theme) as driver:
        if driver.app.failure:
            raise driver.app.failure
        for step in scene.steps:
            if len(step) > 1 and step[0] in ":/":
                await (driver.command if step[0] == ":" else driver.filter)(step[1:])
            else:
                await driver.press(*step.split())
        if "match this filter" in driver.text():
            sys.exit(f"The filter of the scene {scene.name!r} leaves no rows.")
        return self_contained(driver.app.export_screenshot())


def main(names: list[str]) -> None:
    scenes = all_scenes()
    if unknown := set(names) - {scene.name for scene in scenes}:
        sys.exit(f"There is no scene {min(unknown)!r}.")
    os.environ.pop("NO_COLOR", None)
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        os.environ["MZIDTUI_CACHE"] = f"{scratch}/cache"
        demo_files(Path(scratch))
        for scene in scenes:
            if scene.name in names or not names:
                os.environ["XDG_STATE_HOME"] = f"{scratch}/state/{scene.name}"
                svg = asyncio.run(capture(scene, Path(scratch)))
                (HERE / f"{scene.name}.svg").write_text(svg, "utf-8")
                print(f"screenshots/{scene.name}.svg")


if __name__ == "__main__":
    main(sys.argv[1:])
