import pytest
from pytest import approx

from mzidtui.model.metadata import SearchTolerance
from mzidtui.support.errors import InputError
from tests.formats import samples
from tests.formats.samples import column, opened, psms, read, rows

PEAKS = "SELECT spectrum_id, mz, intensity FROM embedded_spectra"
PLACES = "SELECT start, stop, pre, post FROM evidence WHERE start IS NOT NULL ORDER BY key"
USER_MODS = """<MSModSpecSet><MSModSpec><MSModSpec_mod><MSMod>119</MSMod></MSModSpec_mod>
<MSModSpec_type><MSModType>0</MSModType></MSModSpec_type><MSModSpec_name>mine</MSModSpec_name>
<MSModSpec_monomass>15.994915</MSModSpec_monomass>
<MSModSpec_residues><MSModSpec_residues_E>M</MSModSpec_residues_E></MSModSpec_residues>
</MSModSpec></MSModSpecSet>"""


def searched(protocol):
    return [(one.name, one.residues, one.fixed, one.position) for one in protocol.modifications]


def test_pepxml(tmp_path):
    with opened(tmp_path, samples.PEPXML) as results:
        first, second = psms(results)
        sites = rows(results, "SELECT value FROM params WHERE accession = 'MS:1003147'")
        [protocol] = results.dataset.metadata.protocols
    assert first["proforma"] == "C[Ammonia-loss][Carbamidomethyl]AS[Phospho]TK"
    assert (first["run"], first["spectrum_id"], first["rt_seconds"]) == ("a.mzML", "scan=5", 90)
    assert (first["proteins"], first["is_decoy"]) == ("P1;zzP2", False)
    assert (first["PeptideProphet probability"], first["iProphet probability"]) == (0.9, 0.95)
    assert sites == [("3:0.8:3:true",), ("3:0.2:4:false",)]
    assert second["proforma"] == "AC[Carbamidomethyl]K"
    assert (second["is_decoy"], second["pass_threshold"]) == (True, False)
    assert second["Comet:expectation value"] == 5
    assert protocol.parent_tolerance == SearchTolerance(10, 10, "ppm")
    assert (protocol.enzymes[0].name, protocol.enzymes[0].semi_specific) == ("Trypsin", True)


def test_pepxml_runs_of_one_search_share_a_list(tmp_path):
    start, end = samples.PEPXML.index("<msms_run"), samples.PEPXML.index("</msms_pipeline")
    again = samples.PEPXML[start:end].replace("/data/a", "/data/b")
    with opened(tmp_path, samples.PEPXML[:end] + again + samples.PEPXML[end:]) as results:
        assert column(psms(results), "run") == ["a.mzML"] * 2 + ["b.mzML"] * 2
        assert [len(one.run_refs) for one in results.dataset.metadata.lists] == [2]


@pytest.mark.parametrize(
    "text",
    [
        samples.PEPXML.replace('hit_rank="2"', 'hit_rank="2" xlink_type="xl"'),
        samples.IDXML.replace('"target_decoy" value="decoy"', '"xl_type" value="cross-link"'),
    ],
    ids=["pepXML", "idXML"],
)
def test_cross_links_are_not_passed_off_as_plain_hits(tmp_path, text):
    with opened(tmp_path, text) as results:
        assert any("Cross-linked hits" in warning for warning in results.warnings)


def test_msfragger_is_not_taken_for_the_engine_that_it_poses_as(tmp_path):
    posing = 'search_engine="X! Tandem" search_engine_version="MSFragger-4.1"'
    text = samples.PEPXML.replace('search_engine="Comet"', posing)
    text = text.replace('constraint enzyme="trypsin"', 'constraint enzyme="default"')
    with opened(tmp_path, text) as results:
        metadata = results.dataset.metadata
        assert column(psms(results), "Expect value") == [0.01, 5]
    assert (metadata.software[0].name, metadata.software[0].version) == ("MSFragger", "4.1")
    assert metadata.protocols[0].enzymes[0].name == "Trypsin"


def test_tandem(tmp_path):
    with opened(tmp_path, samples.TANDEM) as results:
        [psm] = psms(results)
        assert rows(results, PEAKS) == [("index=2", [100.5, 200.5], [1, 2])]
        assert rows(results, "SELECT sequence FROM proteins") == [("MSEMPKA",)]
        [protocol] = results.dataset.metadata.protocols
    assert (psm["proforma"], psm["is_decoy"]) == ("[Acetyl]-SEM[Oxidation]SK", True)
    assert (psm["title"], psm["rt_seconds"], psm["X!Tandem:expect"]) == ("third", 90.5, 0.001)
    assert psm["exp_mz"] == approx(296.6336, abs=1e-4)
    assert (protocol.enzymes[0].name, protocol.parent_tolerance.minus) == ("Trypsin", 10)
    assert searched(protocol) == [
        ("Carbamidomethyl", "C", True, None),
        ("TMT6plex", ".", True, "peptide N-term"),
    ]


def test_tandem_ids_depend_on_the_peak_file(tmp_path):
    assert read(tmp_path, samples.TANDEM.replace("a.mgf", "a.mzML"))[0]["spectrum_id"] == "index=3"
    assert read(tmp_path, samples.TANDEM, first_spectrum_id=0)[0]["spectrum_id"] == "index=3"


def test_omx(tmp_path):
    (tmp_path / "mine.xml").write_text(USER_MODS)
    with opened(tmp_path, samples.OMX, omssa_mods=[tmp_path / "mine.xml"]) as results:
        [psm] = psms(results)
        assert rows(results, PEAKS) == [("index=0", [147.1128], [5])]
        assert rows(results, "SELECT name, number, mz FROM fragments") == [
            ("frag: y ion", 1, 147.1128)
        ]
        assert rows(results, "SELECT sequence FROM proteins") == [("KPEMCK",)]
        assert rows(results, PLACES) == [(2, 6, "K", "-")]
        assert not any("--omssa-mods" in warning for warning in results.warnings)
    assert psm["proforma"] == "PEM[Oxidation]C[Carbamidomethyl]K"
    assert psm["exp_mz"] == approx(340.6408, abs=1e-4)


def test_omx_without_its_table_weighs_the_modification_and_says_so(tmp_path):
    with opened(tmp_path, samples.OMX) as results:
        assert psms(results)[0]["proforma"] == "PEM[Oxidation]C[Carbamidomethyl]K"
        assert any("--omssa-mods" in warning for warning in results.warnings)


def test_mascot(tmp_path):
    with opened(tmp_path, samples.MASCOT) as results:
        first, _ = psms(results)
        roles = "SELECT owner_key FROM params WHERE accession = 'MS:1002402'"
        assert rows(results, roles) == [(1,)]
        assert rows(results, PEAKS) == [("query=1", [200.5, 100.5], [2, 1])]
        [protocol] = results.dataset.metadata.protocols
    assert first["proforma"] == "[Acetyl]-PEM[Oxidation]C[Carbamidomethyl]K"
    assert (first["proteins"], first["title"], first["rt_seconds"]) == ("P1;P2", "scan 5", 90)
    assert first["calc_mz"] == approx(361.646, abs=1e-3)
    assert protocol.parent_tolerance == SearchTolerance(0.005, 0.005, "Da")
    assert protocol.enzymes[0].semi_specific


def test_pride(tmp_path):
    with opened(tmp_path, samples.PRIDE) as results:
        [psm] = psms(results)
        assert rows(results, PEAKS) == [("spectrum=7", [100.5], [1])]
        assert rows(results, "SELECT name, number FROM fragments") == [("frag: y ion - H2O", 2)]
        assert rows(results, "SELECT group_key, value, stdev FROM quantities") == [(0, 1.5, 0.25)]
        metadata = results.dataset.metadata
    assert (psm["proforma"], psm["charge"], psm["exp_mz"]) == ("PEM[Oxidation]K", 2, 260.6)
    assert psm["Mascot:score"] == 40
    assert (metadata.channels[0].name, metadata.samples[0].name) == ("iTRAQ reagent 114", "Liver")
    assert "LCQ" in [param.value for param in metadata.params]


def test_pride_as_other_converters_write_it(tmp_path):
    def modification(location, number):
        return f"""<ModificationItem><ModLocation>{location}</ModLocation>
            <ModAccession>{number}</ModAccession><ModDatabase>UniMod</ModDatabase></ModificationItem>"""

    def protein(accession, modifications, is_decoy):
        return f"""<TwoDimensionalIdentification><Accession>{accession}</Accession><PeptideItem>
            <Sequence>AEMK</Sequence><SpectrumReference>7</SpectrumReference>{modifications}
            <additional><cvParam accession="MS:1000796" name="Spectrum Title" value="12"/>
            <cvParam accession="MS:1000894" name="retention time" value="90.5"/>
            <cvParam accession="PRIDE:0000212" name="Mascot expect value" value="0.01"/>
            <cvParam accession="PRIDE:0000099" name="PeptideProphet probability score" value="0.9"/>
            </additional></PeptideItem><SequenceCoverage>25</SequenceCoverage>
            <additional><cvParam accession="PRIDE:0000303" name="Decoy hit" value="{is_decoy}"/>
            </additional></TwoDimensionalIdentification>"""

    acetyl, oxidation = modification(1, 1), modification(3, 35)
    head = samples.PRIDE.partition("<GelFree")[0].replace(
        "</instrument>",
        """</instrument><processingMethod><cvParam accession="PRIDE:0000162" value="2"/>
        </processingMethod>""",
    )
    enzyme = '<Protocol><cvParam accession="PRIDE:0000160" value="Trypsin"/></Protocol>'
    proteins = protein("P1", acetyl + oxidation, 0) + protein("P2", oxidation + acetyl, 1)
    text = head + enzyme + proteins + "</Experiment></ExperimentCollection>"
    with opened(tmp_path, text, time_unit="seconds") as results:
        [psm] = psms(results)
        assert rows(results, "SELECT is_decoy FROM evidence ORDER BY key") == [(False,), (True,)]
        assert rows(results, "SELECT DISTINCT s_ms_1001093 FROM groups") == [(25,)]
        assert "Retention times without a known unit, read as seconds: 1" in results.warnings
        [enzyme] = results.dataset.metadata.protocols[0].enzymes
    assert (psm["proforma"], psm["proteins"]) == ("[Acetyl]-AEM[Oxidation]K", "P1;P2")
    assert (psm["title"], psm["rt_seconds"]) == ("12", 90.5)
    assert (psm["Mascot:expectation value"], psm["PeptideProphet probability"]) == (0.01, 0.9)
    assert (enzyme.accession, enzyme.missed_cleavages) == ("MS:1001251", 2)


def test_idxml(tmp_path):
    with opened(tmp_path, samples.IDXML) as results:
        best, decoy = psms(results)
        assert rows(results, PLACES) == [(1, 5, "-", "A"), (10, 14, "K", "-")]
        assert rows(results, "SELECT count(*) FROM hypotheses") == [(2,)]
        [protocol] = results.dataset.metadata.protocols
    assert best["proforma"] == "[Acetyl]-PEM[Oxidation]C[Carbamidomethyl]K"
    assert (best["run"], best["rank"], best["Comet:expectation value"]) == ("b.mzML", 1, 0.01)
    assert (decoy["rank"], decoy["is_decoy"]) == (2, True)
    assert searched(protocol)[1] == ("Acetyl", ".", False, "protein N-term")


@pytest.mark.parametrize("name", samples.DOCUMENTS)
def test_truncation_is_an_error_naming_the_file(tmp_path, name):
    with pytest.raises(InputError, match=r"cut\.xml.*truncated"):
        read(tmp_path, samples.DOCUMENTS[name][:-30], "cut.xml")


@pytest.mark.parametrize("encoding", ["utf-16", "cp1252", "utf-8-sig"])
def test_encodings_whatever_is_declared(tmp_path, encoding):
    text = samples.TANDEM.replace("third", "5 µl").replace("?>", ' encoding="ISO-8859-1"?>', 1)
    assert read(tmp_path, text.encode(encoding))[0]["title"] == "5 µl"


def test_entities_are_never_loaded(tmp_path):
    (tmp_path / "private.txt").write_text("private")
    doctype = f'?><!DOCTYPE bioml [<!ENTITY x SYSTEM "{tmp_path}/private.txt">]>'
    with pytest.raises(InputError, match="entities"):
        read(tmp_path, samples.TANDEM.replace("?>", doctype, 1).replace("third", "&x;"))


def test_a_bad_value_is_reported_with_its_line(tmp_path):
    with pytest.raises(InputError, match="line 3: z is 'two', not a number"):
        read(tmp_path, samples.TANDEM.replace('z="2"', 'z="two"'))
