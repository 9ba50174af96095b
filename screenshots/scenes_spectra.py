"""The Spectra pane's ways of looking."""

from screenshots.scene import Scene

SCENES = (
    Scene("spectrum-mirror", ["6", "/psms > 1 and q_value = 0", "M", "i"]),
    Scene("spectrum-measure", ["6", "n space n n"], size=(80, 24), theme="mzidtui-light"),
    Scene("spectrum-settings", ["6", "s", "ctrl+u 5 p p m"], size=(80, 24)),
    Scene("spectrum-try", ["3", "/id = 'SII_1765'", "T", "up"], size=(100, 30)),
    Scene("ms1-evidence", ["3", "/id = 'SII_11'", "I"], size=(100, 30)),
    Scene("chromatogram", ["6", "t"], size=(120, 30)),
)
