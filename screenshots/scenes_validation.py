from pathlib import Path

from screenshots.scene import Scene


def _with_faults(folder: Path) -> list[Path]:
    """The simulated experiment, as a careless exporter might have written it."""
    text = (folder / "simulated.mzid").read_text(encoding="utf-8")
    for sound, faulty, count in (
        ('chargeState="3"', 'chargeState="3+"', 12),
        ('dBSequence_ref="', 'dBSequence_ref="old_', 3),
        ('name="Oxidation"', 'name="oxidised M"', -1),
        ('cvRef="UNIMOD"', 'cvRef="PSI-MS"', 40),
        ('spectrumID="index=1', 'spectrumID="index=991', 2),
    ):
        text = text.replace(sound, faulty, count)
    (path := folder / "simulated_with_faults.mzid").write_text(text, encoding="utf-8")
    return [path]


SCENES = (Scene("findings", [":validate", "enter", "j n"], _with_faults, (120, 36)),)
