"""Text in whichever encoding it was saved, and XML that cannot reach outside its file."""

import codecs
import io
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, TextIO
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from engine.formats.common import limits
from engine.formats.common.problems import Unreadable
from engine.formats.common.streams import BLOCK_BYTES, open_bytes
from engine.support.progress import Progress, no_progress

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_DECLARED = re.compile(rb"<\?xml[^>]*encoding=[\"'](windows-125[0-8]|iso-8859-[1-9])[\"']", re.I)
_FALLBACK = "resus-windows-1252"


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_FALLBACK, _as_windows_1252)


def encoding_of(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:400:2], head[1:400:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.7 * len(high) and not low.count(0):
            return encoding
    declared = _DECLARED.match(head)
    return declared[1].decode() if declared else "utf-8"


def decode(content: bytes | bytearray) -> str:
    """Bytes that are not valid UTF-8 count as Windows-1252."""
    return content.decode(encoding_of(bytes(content[:400])), _FALLBACK)


def open_text(path: Path, progress: Progress = no_progress) -> TextIO:
    """Like `decode`, as a stream in which every line ends in a line feed."""
    stream = open_bytes(path, progress)
    try:
        return io.TextIOWrapper(stream, encoding_of(stream.peek(400)), _FALLBACK)
    except BaseException:
        stream.close()
        raise


def xml_elements(
    path: Path, tags: Collection[str], progress: Progress = no_progress
) -> Iterator[Element]:
    """Each outermost element with one of `tags`, without namespaces. The rest is let go."""
    parents: list[Element] = []
    wanted: Element | None = None
    for event, element in _xml_events(path, progress):
        if event == "start":
            element.tag = element.tag.rpartition("}")[2]
            parents.append(element)
            limits.check_nesting(len(parents))
            if wanted is None and element.tag in tags:
                wanted = element
            continue
        parents.pop()
        if wanted is not None and element is wanted:
            yield wanted
            wanted = None
        if wanted is None and parents:
            del parents[-1][:]


def _xml_events(path: Path, progress: Progress) -> Iterator[Any]:
    parser: Any = ElementTree.XMLPullParser(("start", "end"))
    with open_text(path, progress) as stream:
        block, tail = stream.read(BLOCK_BYTES).lstrip(), ""
        try:
            while block:
                # Entities can only be declared in a DOCTYPE, and the parser sees no other text
                # than this. Null characters could make it switch to UTF-16.
                if "<!DOCTYPE" in tail + block:
                    raise Unreadable("has a DOCTYPE, which is refused as it can expand entities")
                if "\0" in block:
                    raise Unreadable("is damaged: its XML holds null characters")
                parser.feed(block)
                yield from parser.read_events()
                tail, block = block[-8:], stream.read(BLOCK_BYTES)
            parser.close()
            yield from parser.read_events()
        except ElementTree.ParseError as error:
            raise Unreadable(
                f"is truncated or damaged: its XML breaks off at line {error.position[0]}"
            ) from error
