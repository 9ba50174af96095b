import pytest

from mzidtui.model.metadata import Channel, Metadata, Run
from mzidtui.routines.quantities.labels import channel_labels


def labels(reagents, descriptions, files):
    """Each assay has the runs of one entry of `files`, and a study variable of its own."""
    runs = [Run(name, f"/data/{name}") for names in files for name in names]
    assays = [
        Channel(f"assay[{n}]", "assay", name, run_refs=tuple(names))
        for n, (name, names) in enumerate(zip(reagents, files, strict=True), 1)
    ]
    variables = [
        Channel(f"study_variable[{n}]", "study_variable", name, (f"assay[{n}]",))
        for n, name in enumerate(descriptions, 1)
    ]
    return channel_labels(Metadata("mzTab", runs=tuple(runs), channels=(*assays, *variables)), ())


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ([["A1_F1.mzML", "A1_F2.mzML"], ["A12_F1.mzML", "A12_F2.mzML"]], ["A1", "A12"]),
        ([["x_1.raw", "x_2.raw"], ["x_3.raw", "x_4.raw"]], ["x_1 + x_2", "x_3 + x_4"]),
        ([[], []], ["variable 1", "variable 2"]),
    ],
)
def test_samples_without_descriptions_are_named_after_their_runs(files, expected):
    found = labels(["unlabeled sample"] * 2, ["no description given", None], files)
    assert found[2:] == expected and len(set(found)) == 4
    assert not any("unlabeled" in label for label in found)


def test_unlabelled_names_a_sample_beside_a_labelled_one():
    found = labels(["unlabeled sample", "heavy"], ["control", "heat"], [["a.raw"], ["a.raw"]])
    assert found == ["unlabeled sample", "heavy", "control", "heat"]
