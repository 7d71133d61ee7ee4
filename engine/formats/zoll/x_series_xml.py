"""ZOLL X Series XML: the records of the JSON export, as elements."""

from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import msgspec

from engine.formats.common.encodings import decode, xml_elements
from engine.formats.common.options import ReadOptions
from engine.formats.zoll.records import Record
from engine.formats.zoll.x_series import zoll_recording
from engine.recording import Recording
from engine.support.progress import Progress

_TAGS = frozenset(Record.__struct_encode_fields__)


def recognises(path: Path, head: bytes) -> bool:
    text = decode(head).lstrip()
    return text.startswith("<") and "StdHdr" in text


def read(path: Path, options: ReadOptions, progress: Progress) -> Recording:
    elements = xml_elements(path, _TAGS, progress)
    return zoll_recording(msgspec.json.encode({one.tag: _fields(one)}) for one in elements)


def _fields(element: Element) -> dict[str, Any]:
    values: dict[str, list[Any]] = {f"@{key}": [value] for key, value in element.attrib.items()}
    for child in element:
        text = (child.text or "").strip()
        if child.tag == "Val" and text:  # its unit is an attribute
            values["Val"] = [{**_fields(child), "#text": text}]
        elif value := _fields(child) if len(child) else text:
            values.setdefault(child.tag, []).append(value)
    return {key: found[0] if len(found) == 1 else found for key, found in values.items()}
