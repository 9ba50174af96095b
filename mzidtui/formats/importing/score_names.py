"""The PSI-MS terms of scores that formats give by name."""

import functools
import re

from mzidtui.chemistry import vocabulary
from mzidtui.formats.names import plain_name
from mzidtui.model.scores import Score

# Names are in lower case, without spaces or punctuation. An engine's own come before "".
# A score without a term may be given the name that known_scores.toml has for it.
_TERMS = {
    "comet": {
        "xcorr": "MS:1002252",
        "deltacn": "MS:1002253",
        "deltacnstar": "MS:1002254",
        "spscore": "MS:1002255",
        "sprank": "MS:1002256",
        "expect": "MS:1002257",
        "evalue": "MS:1002257",
    },
    "tandem": {"expect": "MS:1001330", "evalue": "MS:1001330", "hyperscore": "MS:1001331"},
    "omssa": {"expect": "MS:1001328", "evalue": "MS:1001328", "pvalue": "MS:1001329"},
    "mascot": {
        "score": "MS:1001171",
        "ionscore": "MS:1001171",
        "expect": "MS:1001172",
        "evalue": "MS:1001172",
        "identityscore": "MS:1001371",
        "homologyscore": "MS:1001370",
    },
    "discoverer": {
        "svmscore": "MS:1001492",
        "expvalue": "MS:1001172",
        "expectationvalue": "MS:1001172",
    },
    "msgf": {
        "rawscore": "MS:1002049",
        "denovoscore": "MS:1002050",
        "evalue": "MS:1002053",
        "pepqvalue": "MS:1002055",
    },
    "mspathfinder": {
        "specevalue": "MS:1002721",
        "evalue": "MS:1002722",
        "qvalue": "MS:1002723",
        "pepqvalue": "MS:1002724",
    },
    "metamorpheus": {"score": "MS:1002827"},
    "byonic": {"score": "MS:1002262"},
    "peaks": {"alc": "ALC (%)"},
    "proteinlynx": {"peptidescore": "MS:1001569"},
    "spectrast": {
        "fval": "MS:1001419",
        "dot": "MS:1001417",
        "dotbias": "MS:1001418",
        "delta": "MS:1001420",
    },
    "maxquant": {"score": "MS:1002338", "pep": "MS:1002995", "deltascore": "MS:1003433"},
    "percolator": {
        "score": "MS:1001492",
        "svm": "MS:1001492",
        "qvalue": "MS:1001491",
        "pep": "MS:1001493",
        "posteriorerrorprob": "MS:1001493",
        "posteriorerrorprobability": "MS:1001493",
    },
    "sage": {"spectrumq": "MS:1002354", "peptideq": "MS:1001868"},
    "fragpipe": {"probability": "MS:1002357"},
    "": {
        "amandascore": "MS:1002319",
        "10lgp": "MS:1001950",
        "x10lgp": "MS:1001950",
        "ionscore": "MS:1001171",
        "ionsscore": "MS:1001171",
        "msgfscore": "MS:1002049",
        "exactpvalue": "MS:1003359",
        "combinedpvalue": "MS:1003364",
        "globalqvalue": "MS:1002354",
        "tdcqvalue": "MS:1002354",
        "mixmaxqvalue": "MS:1002354",
        "percolatorpsmqvalue": "MS:1001491",
        "percolatorsvmscore": "MS:1001492",
        "expectscore": "MS:1001192",
        "expectationvalue": "MS:1001192",
        "xcorr": "MS:1001155",
        "xcorrscore": "MS:1001155",
        "xcorrelation": "MS:1001155",
        "xcorrrank": "MS:1003358",
        "deltacn": "MS:1001156",
        "deltacnstar": "MS:1002250",
        "spscore": "MS:1002248",
        "sprank": "MS:1002249",
        "tailorscore": "MS:1003366",
        "mvh": "MS:1001589",
        "mzfidelity": "MS:1001590",
        "specevalue": "MS:1002052",
        "mascot": "MS:1001171",
        "mascotscore": "MS:1001171",
        "mascotexpectvalue": "MS:1001172",
        "spectrummillpeptidescore": "MS:1001572",
        "percolatorscore": "MS:1001492",
        "percolatorqvalue": "MS:1001491",
        "percolatorpep": "MS:1001493",
        "mokapotqvalue": "MS:1002354",
        "mokapotpep": "MS:1002351",
        "mokapotposteriorerrorprob": "MS:1002351",
        "omssa": "MS:1001328",
        "omssaevalue": "MS:1001328",
        "omssapvalue": "MS:1001329",
        "xtandem": "MS:1001331",
        "xtandemhyperscore": "MS:1001331",
        "xtandemexpectancyscore": "MS:1001330",
        "expect": "MS:1001192",
        "expectation": "MS:1001192",
        "evalue": "MS:1002353",
        "pvalue": "MS:1002352",
        "qvalue": "MS:1002354",
        "posteriorerrorprobability": "MS:1002351",
    },
}
# These keep the file's name, since the term's would name another engine or say less.
_BORROWED_TERMS = {"hyperscore": "MS:1001331"}
_STATISTICS = ("MS:1001153", "MS:1002347", "MS:1001143", "MS:1002358", "MS:1001105")


@functools.lru_cache(maxsize=2**12)
def psm_score(name: str, engine: str = "", higher_is_better: bool | None = None) -> Score:
    """The score with an accession, a term's name or an engine's own name for it."""
    # OpenMS keeps each earlier main score under its name and this suffix.
    plain = plain_name(name.removesuffix("_score") if name[:1].isupper() else name)
    tables = (terms for key, terms in _TERMS.items() if key in plain_name(engine))
    accession = next((terms[plain] for terms in tables if plain in terms), None)
    if accession is None and plain in _BORROWED_TERMS:
        return Score.of("psms", _BORROWED_TERMS[plain], name, higher_is_better=higher_is_better)
    if accession and not accession.startswith("MS:"):
        return Score.of("psms", None, accession, higher_is_better=higher_is_better)
    if accession is None and re.fullmatch(r"MS:\d{7}", name):
        accession = name
    if accession is None and (term := vocabulary.term_by_name(name)):
        is_score = ":" in name or any(vocabulary.is_a(term.accession, s) for s in _STATISTICS)
        accession = term.accession if is_score else None
    name_if_unknown = None if accession else name
    return Score.of("psms", accession, name_if_unknown, higher_is_better=higher_is_better)
