"""Writing a figure in the format that its name asks for."""

from pathlib import Path

from mzidtui.support.errors import UsageError
from mzidtui.support.files import content_suffix, open_output

# With a figure 10 inches wide, this gives 300 dots to the inch.
_PNG_SCALE = 3.125


def check_figure_format(suffix: str) -> None:
    if suffix not in (".svg", ".pdf", ".png"):
        raise UsageError(f"A figure's name must end in .svg, .pdf or .png, not '{suffix}'.")
    if suffix != ".svg":
        try:
            import pypdf  # noqa: F401
            import vl_convert  # noqa: F401
        except ImportError:
            raise UsageError(
                f"{suffix[1:].upper()} needs an extra: pip install 'mzidtui[figures]'. "
                "SVG works without it."
            ) from None


def write_figure(svg: str, path: Path) -> None:
    suffix = content_suffix(path)
    check_figure_format(suffix)
    content = svg.encode()
    if suffix != ".svg":
        import vl_convert

        pdf = suffix == ".pdf"
        content = vl_convert.svg_to_pdf(svg) if pdf else vl_convert.svg_to_png(svg, _PNG_SCALE)
    with open_output(path) as output:
        output.write(content)
