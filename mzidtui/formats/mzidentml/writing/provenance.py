"""Recording in a document our software, and what it did."""

import re
from dataclasses import replace

from mzidtui.formats.mzidentml.writing.header import Header
from mzidtui.formats.mzidentml.writing.tree import child, descendants, unused_id
from mzidtui.formats.writing import Writing
from mzidtui.model.metadata import Software
from mzidtui.support.version import VERSION

_NAME = "mzidtui"
_STEP_NUMBER = re.compile(r"(?<=^mzidtui step )\d+")


def own_software(header: Header) -> str:
    """The id of this version of mzidtui, which is listed if it was not."""
    for software in descendants(header.root, "AnalysisSoftware"):
        if (software.get("name"), software.get("version")) == (_NAME, VERSION):
            return str(software.get("id"))
    id = unused_id(header.root, _NAME)
    header.software(Software(id, _NAME, version=VERSION))
    return id


def record_steps(header: Header, job: Writing) -> None:
    """Steps are numbered on from those that an earlier save recorded."""
    own_software(header)
    names = (param.get("name", "") for param in descendants(header.root, "userParam"))
    earlier = max((int(n[0]) for name in names if (n := _STEP_NUMBER.search(name))), default=0)
    history = [
        replace(param, name=_STEP_NUMBER.sub(lambda n: str(int(n[0]) + earlier), param.name))
        for param in job.history
    ]
    declared = [param for step in job.dataset.steps for param in step.protocol_params]
    declared += job.declared
    if not history and not declared:
        return
    for protocol in descendants(header.root, "SpectrumIdentificationProtocol"):
        params = child(protocol, "AdditionalSearchParams")
        for param in declared:
            header.terms.put(params, param)
        header.terms.add(params, history)
