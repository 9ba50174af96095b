import re
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

import mzidtui
from mzidtui.routines.spectra.spectrum_views import inspect_psm
from mzidtui.spectra.annotation.annotation import annotate
from mzidtui.spectra.annotation.chain import Chain
from mzidtui.spectra.annotation.settings import SERIES, Settings
from mzidtui.spectra.drawing.figure import figure_svg
from mzidtui.spectra.drawing.ion_table import ion_table
from mzidtui.spectra.drawing.scene import Scene, draw_scene
from mzidtui.spectra.drawing.sticks import GUTTER
from mzidtui.spectra.drawing.window import Window
from mzidtui.spectra.drawing.wording import short_label
from mzidtui.spectra.peaks.spectrum import Header, Spectrum
from tests.spectra.samples import experiment, ion_mz


@pytest.fixture(scope="module")
def shown(tmp_path_factory):
    with mzidtui.open(experiment(tmp_path_factory.mktemp("drawing"))) as results:
        yield [inspect_psm(results, key) for key in range(3)]


def scene_of(shown, mz, intensity, sequence="LVNELTEFAK", chosen=None, **more):
    spectrum = Spectrum.of(Header(), mz, intensity)
    annotation = annotate(spectrum, [Chain(sequence)], 2, chosen or Settings())
    return Scene(replace(shown[0], annotation=annotation), **more)


def lines_of(scene, width=80, height=20):
    return draw_scene(scene, width, height).text().plain.split("\n")


def test_sticks_stand_at_their_mz_and_height(shown):
    y1 = ion_mz("LVNELTEFAK", "y", 1)
    lines = lines_of(scene_of(shown, [y1, 170.5], [100, 50], window=Window(125, 200)), 80, 18)
    plot = lines[4:15]

    def column(mz):
        return "".join(line[GUTTER + int(mz - 125)] for line in plot)

    assert column(y1) == "1" + "┃" * 10
    assert column(170.5).endswith("." + "│" * 5)
    assert "y1" in plot[0]
    assert "170.50" in plot[5]


def test_the_ladder_marks_the_bonds_that_were_seen(shown):
    mz = [ion_mz("PEPTK", "b", 2), ion_mz("PEPTK", "y", 1)]
    scene = scene_of(shown, mz, [1, 1], "PEPTK")
    assert [line.strip() for line in lines_of(scene)[1:4]] == ["┌y1", "P   E │ P   T │ K", "b2┘"]
    assert lines_of(scene, 80, 13)[1].strip() == "P E┘P T┌K"


@settings(max_examples=15)
@given(st.lists(st.integers(1, 1000), min_size=80, max_size=80), st.integers(40, 120))
def test_labels_stay_whole_and_the_most_intense_wins(shown, heights, width):
    chosen = Settings(ions=frozenset(SERIES))
    mz = sorted(ion.mz for ion in scene_of(shown, [], [], chosen=chosen).shown.annotation.ions)
    annotation = (scene := scene_of(shown, mz[:80], heights, chosen=chosen)).shown.annotation
    words = re.findall(
        r"[a-z\d•²⁺]+", " ".join(line[GUTTER:] for line in lines_of(scene, width)[4:17])
    )
    assert set(words) <= {short_label(match.ion) for match in annotation.labels}
    assert short_label(max(annotation.labels, key=lambda match: match.intensity).ion) in words


@settings(max_examples=15)
@given(
    st.lists(st.tuples(st.floats(), st.floats()), max_size=8),
    st.integers(0, 100),
    st.integers(0, 40),
    st.sampled_from(["K", "LVNELTEFAK", "AG" * 90]),
)
def test_any_peaks_are_drawn_at_any_size(shown, peaks, width, height, sequence):
    mz, intensity = [peak[0] for peak in peaks], [peak[1] for peak in peaks]
    for mirrored in (None, shown[1]):
        scene = scene_of(shown, mz, intensity, sequence, mirrored=mirrored, errors=True)
        assert [len(line) for line in lines_of(scene, width, height)][:height] == [width] * height
        assert not re.search(r"\b(nan|inf)\b", figure_svg(scene).partition("</title>")[2])


def test_a_mirror_of_two_sites_marks_the_deciding_ions(shown):
    scene = Scene(shown[1], shown[2])
    text = "\n".join(lines_of(scene, 120, 30))
    assert "site is ambiguous" in text
    assert "decide the site: 4 above, 0 below" in text
    assert set(re.findall(r"◆(\w+)", text)) == {"b2", "b3", "y4", "y5"}
    assert ion_table(scene.sides[0], 80).plain.count("◆") == 4


def test_the_cursor_reads_peaks_and_gaps(shown):
    peaks = {match.ion.label: match.peak for match in shown[0].annotation.matches}
    assert "m/z 218.1499" in lines_of(Scene(shown[0], cursor=peaks["y2"]))[-1]
    assert "+147.0684 = F" in lines_of(Scene(shown[0], cursor=peaks["y3"], anchor=peaks["y2"]))[-1]


def test_a_figure_is_sound_svg_whatever_the_file_says(shown):
    hostile = replace(shown[0], match=replace(shown[0].match, proforma="<script>&\x1b\uffff"))
    root = etree.fromstring(figure_svg(Scene(hostile)))
    assert {etree.QName(node).localname for node in root.iter()} == {
        *("svg", "title", "rect", "text", "tspan", "path", "circle")
    }
    texts = {"".join(node.itertext()) for node in root.iter("{*}text")}
    assert {"<script>&\\x1b/2", "y9", "b2", "m/z"} <= texts
