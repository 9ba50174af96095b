"""The Spectra pane's ways of looking."""

from mzidtui.commands.demo.command import demo_files
from screenshots.scene import Scene


def dia_report(folder):
    return demo_files(folder, dia=True)[:1]


SCENES = (
    Scene("spectrum-mirror", ["6", "/psms > 1", "M", "i"]),
    Scene("spectrum-measure", ["6", "n space n n"], size=(80, 24), theme="mzidtui-light"),
    Scene("spectrum-settings", ["6", "s", "ctrl+u 5 p p m"], size=(80, 24)),
    Scene("spectrum-try", ["3", "/id = 'SII_1765'", "T", "up"], size=(100, 30)),
    Scene("ms1-evidence", ["3", "/id = 'SII_11'", "I"], size=(100, 30)),
    Scene("chromatogram", ["6", "t"], size=(120, 30)),
    Scene("dia-evidence", ["6"], dia_report, size=(120, 36)),
    Scene("dia-every-run", ["3", "/sequence = 'WWSLGSIDK'", "R"], dia_report, size=(120, 36)),
)
