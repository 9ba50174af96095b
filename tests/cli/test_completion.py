import shutil
import subprocess

import pytest

from mzidtui.cli.main import run


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("exp", ["export", "experiment.mzid"]),
        ("export a.mzid --wh", ["--where"]),
        ("export a.mzid --table hyp", ["hypotheses"]),
        ("group a.mzid --method o", ["occam"]),
        ("a.mzid --spec", ["--spectra"]),
        ("pride s", ["search"]),
    ],
)
def test_bash_completes(typed, offered, tmp_path, capsys):
    assert run(["completion", "bash"]) == 0
    (tmp_path / "experiment.mzid").touch()
    press_tab = f"COMP_WORDS=(mzidtui {typed}); COMP_CWORD={len(typed.split())}; _mzidtui"
    script = f'{capsys.readouterr().out}\n{press_tab}\necho "${{COMPREPLY[@]}}"'
    shell = subprocess.run(["bash", "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert shell.stdout.split() == offered
