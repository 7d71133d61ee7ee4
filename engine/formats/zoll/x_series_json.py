"""ZOLL X Series JSON."""

import codecs
import contextlib
from pathlib import Path

import msgspec

from engine.formats.common.encodings import decode, encoding_of
from engine.formats.common.options import ReadOptions
from engine.formats.common.problems import Unreadable
from engine.formats.common.streams import BLOCK_BYTES, read_bytes
from engine.formats.zoll.records import Export
from engine.formats.zoll.x_series import listed, zoll_recording
from engine.recording import Recording
from engine.support.progress import Progress

_DECODER = msgspec.json.Decoder(Export, strict=False)


def recognises(path: Path, head: bytes) -> bool:
    text = decode(head).lstrip()
    return text.startswith("{") and '"ZOLL"' in text


def read(path: Path, options: ReadOptions, progress: Progress) -> Recording:
    return parse(read_bytes(path, progress))


def parse(content: bytearray) -> Recording:
    try:
        export = _DECODER.decode(_in_utf_8(content))
    except msgspec.ValidationError as error:
        raise Unreadable(f"is not a ZOLL export as we know it ({error})") from error
    except msgspec.DecodeError as error:
        if "truncated" in str(error):
            raise Unreadable("is truncated: its JSON breaks off before the end") from error
        raise Unreadable(f"is damaged ({error})") from error
    except RecursionError as error:
        raise Unreadable("is nested too deeply to be a ZOLL export") from error
    parts = listed(export.case.full_disclosure)
    return zoll_recording(text for part in parts for text in part.full_disclosure_record)


def _in_utf_8(content: bytearray) -> bytearray | str:
    """Most exports already are, and are spared a copy."""
    if encoding_of(bytes(content[:400])) == "utf-8":
        with contextlib.suppress(UnicodeDecodeError):
            view, check = memoryview(content), codecs.getincrementaldecoder("utf-8")()
            for at in range(0, len(content), BLOCK_BYTES):
                check.decode(view[at : at + BLOCK_BYTES])
            return content
    return decode(content)
