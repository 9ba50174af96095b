"""Every command that writes: none leaks a folder, replaces an input, or opens a private file."""

import ast
import gzip
import os
import zipfile
from pathlib import Path

import pyarrow.parquet
import pytest
from pyteomics import mass

import mzidtui
from mzidtui.api.catalogue import commands
from mzidtui.api.command import Kind
from mzidtui.cli.main import run
from mzidtui.commands.batch import executors
from mzidtui.support.options import describe
from tests.spectra.samples import Scan, ladder, mgf, mzml

HOME = "home of alice"
PEPTIDES = ("LVNELTEFAK", "GLSDEWQK", "AGQVNDEFK", "HDSTYLPER")
# $NAME is an input, given by its whole path, and OUT is the output.
WRITES = [
    ("export $a.mzid --table links --spectra $ -o OUT", "t.xlsx"),
    ("export $hits.csv --table scans -o OUT", "t.parquet"),
    ("export $a.mzid $b.mzid --table links -o OUT", "t.jsonl.gz"),
    ("spectrum $a.mzid SII_1 -o OUT", "f.svg"),
    ("chromatogram $a.mzid SII_1 --spectra $whole.mzML -o OUT", "f.svg"),
    ("motif $a.mzid -o OUT", "f.svg"),
    ("export $a.mzid -o OUT", "f.fasta"),
    ("figures $a.mzid -o FOLDER", "SII_1.svg"),
    ("figures $a.mzid -o OUT", "f.pdf"),
    ("sql $a.mzid FROM/**/psms -o OUT", "t.tsv"),
    ("mgf $hits.csv -o OUT", "s.mgf"),
    ("filter $a.mzid --fasta $db.fasta --fdr 0.5 -o OUT", "r.mztab"),
    ("fdr $hits.csv --spectra $run.mgf -o OUT", "r.mzid"),
    ("threshold $a.mzid --value 1 -o OUT", "r.mzid.gz"),
    ("group $a.mzid -o OUT", "r.mzid"),
    ("review $a.mzid --verdicts $verdicts.csv -o OUT", "r.mzid"),
    ("fasta $a.mzid --fasta $db.fasta -o OUT", "r.mzid"),
    ("rescore $a.mzid -o OUT", "r.mzid"),
    ("empai $a.mzid --fasta $db.fasta -o OUT", "r.mztab"),
    ("combine $a.mzid $b.mzid -o OUT", "r.mzid"),
    ("merge $a.mzid $b.mzid -o OUT", "r.mzid"),
    ("retention-times $a.mzid --peak-file $run.mgf -o OUT", "r.mzid"),
    ("genome $a.mzid --gff $genes.gff3 --fasta $db.fasta -o OUT", "r.mzid"),
    ("genome $a.mzid --gff $genes.gff3 --fasta $db.fasta -o OUT", "r.gff3"),
    ("mzid2csv $a.mzid -o OUT", "t.csv"),
    ("convert $hits.csv --spectra $ -o OUT", "r.mztab"),
    ("repair $a.mzid -o OUT", "r.mzid"),
    ("qc $a.mzid --fasta $db.fasta -o OUT", "q.html"),
    ("qc $hits.csv -o OUT", "q.json"),
    ("compare $a.mzid $b.mzid --fdr 0.5 -o OUT", "t.tsv"),
    ("entrapment $a.mzid --marker P2 --ratio 1 --fdr 0.5 -o OUT", "e.svg"),
    ("spot-map $a.mzid --spots $spots.csv -o OUT", "f.svg"),
    ("mzdata $a.mzid --spots $spots.csv -o OUT", "p.mzData"),
    ("hits $a.mzid -o OUT", "t.tsv"),
    ("run $recipe.toml $a.mzid -o FOLDER", "a.mzid"),
    ("run $recipe.toml $a.mzid $db.fasta $gone.mzid -o FOLDER", "summary.tsv"),
    ("lib InsertMetaDataFromFasta $a.mzid OUT -fastaFile $db.fasta", "any.dat"),
]
QUICK = {"fasta", "repair", "run"}
# These write through `convert` or `export`, need other data, or have their own tests.
NOT_SWEPT = {
    "submission",
    "save",
    "novel-peptides",
    "crosslink-fdr",
    "uniprot",
    "quantities",
    "design",
    "normalise",
    "demo",
    "pride get",
}


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    (folder := tmp_path_factory.mktemp("sweep") / HOME).mkdir()
    mzs = [mass.fast_mass(peptide, charge=2) for peptide in PEPTIDES]
    proteins = ["P1", "P1", "P1", "DECOY_P1"]
    matches = list(enumerate(zip(PEPTIDES, mzs, proteins, strict=True), 1))
    scans = [Scan(mz, ladder(peptide), scan=n, seconds=n) for n, (peptide, mz, _) in matches]
    (folder / "run.mgf").write_bytes(mgf(scans))
    (folder / "whole.mzML").write_bytes(mzml([*scans, Scan(None, mzs[:1], seconds=0.5)]))
    (folder / "db.fasta").write_text(f">P1\n{''.join(PEPTIDES[:3])}\n>DECOY_P1\n{PEPTIDES[3]}\n")
    (folder / "verdicts.csv").write_text("id,verdict\nSII_1,rejected\n")
    (folder / "spots.csv").write_text("spot,file,x,y\n1,run.mgf,2,3\n")
    (folder / "genes.gff3").write_text("1\t.\tCDS\t1\t81\t.\t+\t0\tID=P1\n")
    (folder / "recipe.toml").write_text('format=1\n[[step]]\ncommand="fasta"\nfasta="db.fasta"\n')
    rows = (f"run,{n},{one[0]},2,{one[1]},{one[2]},{60 - n}\n" for n, one in matches)
    header = "Raw file,Scan,Peptide,Charge,Precursor m/z,Protein,Hyperscore\n"
    (folder / "hits.csv").write_text(header + "".join(rows))
    for name in "ab":
        built = mzidtui.Builder(name, "1", database="db.fasta", enzyme="Trypsin")
        built.add_protein("P1")
        built.add_protein("P2")
        built.add_protein("DECOY_P1", is_decoy=True)
        for n, (peptide, mz, protein) in matches:
            values = {
                "exp_mz": mz,
                "proteins": [protein],
                "scores": {"MS:1002353": 10.0 ** (n - 9)},
            }
            built.add_psm("D:/old/run.mgf", f"index={n - 1}", peptide, charge=2, **values)
        built.add_group(["P1"])
        built.save(folder / f"{name}.mzid")
    return folder


@pytest.fixture
def write(home, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(
        executors, "run_supervised", lambda _, one, progress: executors.perform(one, progress)
    )
    previous = os.umask(0o022)

    def status_and_errors(line, name, *more):
        places = {"OUT": tmp_path / name, "FOLDER": tmp_path}
        words = (home / w[1:] if w[0] == "$" else places.get(w, w) for w in line.split())
        return run([*map(str, words), *more]), capsys.readouterr().err

    yield status_and_errors
    os.umask(previous)


def text_of(path):
    if path.suffix == ".xlsx":
        with zipfile.ZipFile(path) as book:
            return str([book.read(name) for name in book.namelist()])
    if path.suffix == ".parquet":
        table = pyarrow.parquet.read_table(path)
        return str([table.to_pydict(), table.schema.metadata])
    return str(gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes())


@pytest.mark.parametrize(
    ("line", "name"),
    [
        pytest.param(line, name, marks=() if line.split()[0] in QUICK else pytest.mark.exhaustive)
        for line, name in WRITES
    ],
)
def test_an_output_holds_no_folder_and_replaces_only_what_it_may(write, home, tmp_path, line, name):
    output = tmp_path / name
    output.hardlink_to(home / ("hits.csv" if "$hits" in line else "a.mzid"))
    status, errors = write(line, name, "--force")
    assert (status, "is an input" in errors) == (2, True)

    output.unlink()
    output.write_text("mine")
    output.chmod(0o600)
    status, errors = write(line, name)
    assert (bool(status), "--force" in errors, output.read_text()) == (True, True, "mine")

    status, errors = write(line, name, "--force")
    assert status == ("$gone" in line), errors
    assert output.stat().st_mode & 0o777 == 0o600
    assert not [*tmp_path.glob(".*.part")]
    text = text_of(output)
    assert len(text) > 80
    for folder in ("alice", home.parent.name, tmp_path.name, home.parts[2]):
        assert folder not in text


def test_the_sweep_has_every_command_that_writes():
    writing = {
        name
        for name, command in commands().items()
        if command.kind is Kind.STEP
        or any(s.name == "force" or s.kind == "output" for s in describe(command.options_type))
    }
    assert writing - NOT_SWEPT - {line.split()[0] for line, _ in WRITES} == set()


def test_only_caches_and_scratch_files_are_written_past_the_guard():
    """A new writer of users' files must call `open_output`."""
    root = Path(mzidtui.__file__).parents[1]
    raw_writes = {"staged_path", "write_text", "write_bytes", "copyfile"}
    found = set()
    for folder in ("mzidtui/api", "mzidtui/commands", "mzidtui/charts", "routines", "widgets"):
        for path in (root / folder).rglob("*.py"):
            for call in (
                n for n in ast.walk(ast.parse(path.read_text())) if isinstance(n, ast.Call)
            ):
                name = getattr(call.func, "attr", getattr(call.func, "id", ""))
                modes = {getattr(argument, "value", None) for argument in call.args[:2]}
                if name in raw_writes or (name == "open" and modes & {"w", "wb", "a", "ab", "x"}):
                    found.add(path.relative_to(root).as_posix())
    assert found == {"mzidtui/commands/batch/ledger.py"}
