"""What each of mzidLibrary's routines means in our terms."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mzidtui.chemistry.digestion import TRYPSIN
from mzidtui.commands.mzidlibrary.flags import Flags
from mzidtui.support.errors import InputError, UsageError
from mzidtui.support.files import content_suffix

_ORDINALS = ("first", "second", "third")
_EXPORTS = {
    "exportPSMs": "psms",
    "exportProteinGroups": "groups",
    "exportProteinsOnly": "proteins",
    "exportRepProteinPerPAGOnly": "representatives",
    "exportPeptides": "peptides",
    "exportProteoAnnotator": "novel",
}
_SEARCHING = "mzidtui does not run search engines. Search first, then use `combine` and `filter`."
_PERCOLATOR = "Run Percolator itself; mzidtui opens its output."
# Routines of mzidLibrary that `lib` refuses, and what to do instead.
NOT_PROVIDED = {
    "ProteoAnnotator": _SEARCHING,
    "GenericSearch": _SEARCHING,
    "XtandemPercolator": _PERCOLATOR,
    "OmssaPercolator": _PERCOLATOR,
    "MsgfPercolator": _PERCOLATOR,
    "GenericFasta": "It is not needed: `genome` and `novel-peptides` take any accessions.",
    "CombineFastaFiles": "Join the files with cat.",
    "CreateRestrictedFASTADatabase": "`export --table proteins` lists the proteins.",
    "RescoreMods": "Its authors mark it as experimental.",
}


@dataclass(frozen=True)
class Plan:
    step: str | None = None
    options: dict[str, Any] = field(default_factory=dict)
    opening: dict[str, Any] = field(default_factory=dict)
    extension: str = ".mzid"  # of the format that is written, whatever the output is called
    csv_view: str | None = None
    files: tuple[Path, ...] = ()  # the inputs and last the output, if flags name them
    later_steps: dict[str, dict[str, Any]] = field(default_factory=dict)
    saving: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Routine:
    plan: Callable[[Flags], Plan]
    needed: str = ""
    optional: str = ""
    paths: str = "IN OUT"


def _better(flags: Flags, name: str = "betterScoresAreLower") -> str | None:
    return flags.choice(name, {"true": "lower", "false": "higher"})


def _decoy(flags: Flags) -> str | None:
    """Despite its name, mzidLibrary looks for -decoyRegex as plain text."""
    text = flags.text("decoyRegex")
    return text and re.escape(text)


def _counting(flags: Flags, ratio: str) -> dict[str, Any]:
    own = {"all_ranks": True, "decoy_rule": "any", "ties": "row-by-row", "plus_one": False}
    return own | {"decoy": _decoy(flags), "decoy_ratio": flags.number(ratio)}


def _fdr(flags: Flags) -> Plan:
    level = flags.choice("fdrLevel", {"PSM": "psm", "Peptide": "peptide", "ProteinGroup": "group"})
    options = {"level": level, "score": flags.text("cvTerm"), "better": _better(flags)}
    options["peptide_key"] = "id" if level == "peptide" else None
    return Plan("fdr", options | _counting(flags, "decoyValue"))


def _combine(flags: Flags) -> Plan:
    given = [ordinal for ordinal in _ORDINALS if flags.text(f"{ordinal}File")]
    options: dict[str, Any] = {
        "score": [flags.text(f"{ordinal}cvTerm") for ordinal in given],
        "better": [_better(flags, f"{ordinal}betterScoresAreLower") for ordinal in given],
        "rank": flags.text("rank"),
        "formula": "D/(D+T)",
    }
    if None in (*options["score"], *options["better"]):
        raise UsageError("Give each file its cvTerm and betterScoresAreLower, as in -thirdcvTerm.")
    for name in ("thirdcvTerm", "thirdbetterScoresAreLower"):
        if flags.text(name) and "third" not in given:
            raise UsageError(f"-{name} needs -thirdFile.")
    names = (*(f"{ordinal}File" for ordinal in given), "outputFile")
    files = tuple(Path(flags.text(name) or "") for name in names)
    return Plan("combine", options | _counting(flags, "decoyRatio"), files=files)


def _threshold(flags: Flags) -> Plan:
    level = flags.choice("scoreLevel", {"PDH": "protein", "PAG": "group"}) or "protein"
    options = {
        "level": "psm" if flags.truth("isPSMThreshold") else level,
        "score": flags.text("cvAccessionForScoreThreshold"),
        "value": flags.number("threshValue"),
        "better": _better(flags),
        "delete": flags.truth("deleteUnderThreshold"),
    }
    return Plan("threshold", options)


def _proteogrouper(flags: Flags) -> Plan:
    log = flags.truth("logTransScore")
    options = {
        "score": flags.text("cvAccForSIIScore"),
        "better": "lower" if log else "higher",
        "log": log,
        "repeats_are_razor": True,
        "all_psms": not flags.truth("requireSIIsToPassThreshold"),
    }
    novel = {"score": options["score"], "better": options["better"], "official": r"^[^|]*\|A"}
    later = {"novel-peptides": novel} if flags.truth("useProteoAnnotator") else {}
    return Plan("group", options, later_steps=later)


def _merge(flags: Flags) -> Plan:
    given, output = flags.paths
    parts = [given] if given.exists() else [Path(n) for n in str(given).split(";") if n.strip()]
    inputs = [path for part in parts for path in (_files_in(part) if part.is_dir() else [part])]
    saving = {"one_list": not flags.truth("combineFractions")}
    return Plan("merge", files=(*inputs, output), saving=saving)


def _files_in(folder: Path) -> list[Path]:
    found = sorted(
        path
        for path in folder.iterdir()
        if content_suffix(path) == ".mzid" and not path.name.startswith(".")
    )
    if not found:
        raise InputError(f"{folder} has no .mzid files.")
    if twice := next((p for p in found if p.with_name(p.name + ".gz") in found), None):
        raise InputError(f"{folder} has both {twice.name} and {twice.name}.gz. Remove one.")
    return found


def _database(flags: Flags) -> dict[str, Any]:
    delimiter = re.sub(r"^/(.+)/$", r"\1", flags.text("accessionSplitRegex") or " ")
    return {"fasta": flags.text("fastaFile"), "delimiter": delimiter, "exact": True}


def _tandem(flags: Flags) -> Plan:
    opening = {
        "decoy_accessions": _decoy(flags),
        "accession_pattern": flags.text("proteinCodeRegex"),
        "first_spectrum_id": flags.choice("idsStartAtZero", {"true": 0, "false": 1}),
    }
    return Plan(opening=opening)


def _omssa(flags: Flags) -> Plan:
    tables = list(filter(None, map(flags.text, ("omssaModsFile", "userModsFile"))))
    return Plan(opening={"decoy_accessions": _decoy(flags), "omssa_mods": tables})


def _csv(flags: Flags) -> Plan:
    opening = {
        "decoy_accessions": _decoy(flags),
        "metadata_file": flags.text("paramsFile"),
        "rank_by": flags.text("cvAccessionForPSMOrdering"),
        "add_fixed_mods": flags.truth("applyFixedMods"),
    }
    return Plan(opening=opening)


_FDR_FLAGS = ("decoyValue cvTerm betterScoresAreLower", "decoyRegex")

ROUTINES = {
    "FalseDiscoveryRate": Routine(_fdr, *_FDR_FLAGS),
    "FalseDiscoveryRateGlobal": Routine(
        _fdr, f"{_FDR_FLAGS[0]} fdrLevel", f"{_FDR_FLAGS[1]} proteinLevel"
    ),
    "CombineSearchEngines": Routine(
        _combine,
        "firstFile firstcvTerm firstbetterScoresAreLower secondFile secondcvTerm "
        "secondbetterScoresAreLower rank decoyRatio outputFile",
        "thirdFile thirdcvTerm thirdbetterScoresAreLower decoyRegex debugFile",
        paths="",
    ),
    "Threshold": Routine(
        _threshold,
        "isPSMThreshold cvAccessionForScoreThreshold threshValue betterScoresAreLower",
        "deleteUnderThreshold scoreLevel",
    ),
    "ProteoGrouper": Routine(
        _proteogrouper,
        "requireSIIsToPassThreshold cvAccForSIIScore logTransScore",
        "version1_1 useProteoAnnotator",
    ),
    "InsertMetaDataFromFasta": Routine(
        lambda flags: Plan("fasta", _database(flags)), "fastaFile", "accessionSplitRegex"
    ),
    "AddEmpaiToMzid": Routine(
        lambda flags: Plan(
            "empai", _database(flags) | {"enzyme": flags.text("enzymeRegex") or TRYPSIN}
        ),
        "fastaFile",
        "accessionSplitRegex enzymeRegex",
    ),
    "AddRetentionTimeToMzid": Routine(
        lambda flags: Plan("retention-times", {"peak_file": flags.text("inputSourceFile")}),
        "inputSourceFile",
    ),
    "CombinePSMMzidFiles": Routine(_merge, "combineFractions", paths="FOLDER|IN;IN OUT"),
    "AddGenomeCoordinatesForPeptides": Routine(
        lambda flags: Plan("genome", {"gff": flags.text("inputGff")}), "inputGff", "outputGff"
    ),
    "Mzid2Csv": Routine(
        lambda flags: Plan(extension=".csv", csv_view=flags.choice("exportType", _EXPORTS)),
        "exportType",
    ),
    "Tandem2mzid": Routine(
        _tandem,
        optional="decoyRegex proteinCodeRegex outputFragmentation idsStartAtZero "
        "databaseFileFormatID massSpecFileFormatID",
    ),
    "Omssa2mzid": Routine(
        _omssa, optional="decoyRegex outputFragmentation omssaModsFile userModsFile"
    ),
    "Csv2mzid": Routine(_csv, "paramsFile cvAccessionForPSMOrdering", "applyFixedMods decoyRegex"),
    "MzIdentMLToMzTab": Routine(lambda flags: Plan(extension=".mztab")),
}
