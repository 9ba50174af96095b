"""A decorator for the XML readers, which counts their records and the errors that were fixed."""

import dataclasses
from collections.abc import Callable

from mzidtui.formats.importing.collector import Collector
from mzidtui.formats.importing.importer import Output, importer
from mzidtui.formats.markup.document import Document
from mzidtui.formats.reading import Reading
from mzidtui.model.accounting import RecordCount
from mzidtui.model.schema import Batch

XmlReader = Callable[[Reading, Document, Collector], Output]


def xml_reader(*psm_tags: str) -> Callable[[XmlReader], Callable[[Reading], Output]]:
    """Each element of `psm_tags` must become a PSM, or be counted by `Collector.skip`."""

    def decorate(read: XmlReader) -> Callable[[Reading], Output]:
        @importer
        def accounted(reading: Reading) -> Output:
            document = Document(reading.path, reading.progress, psm_tags)
            collector = Collector(reading.options)
            for item in read(reading, document, collector):
                if isinstance(item, Batch):
                    yield item
                    continue
                if document.fixes:
                    yield Batch({}, warning_counts=document.fixes)
                unit = f"{', '.join(psm_tags)} elements"
                count = RecordCount(
                    unit, document.psm_tag_count, collector.skipped, collector.extra_psms
                )
                yield dataclasses.replace(
                    item,
                    records=(count,),
                    protocols=tuple(map(collector.links.declared_in, item.protocols)),
                    time_unit_is_stated=collector.time_unit_is_stated,
                )

        return accounted

    return decorate
