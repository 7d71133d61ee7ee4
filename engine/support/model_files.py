"""Reading a model's folder and opening its network, for every method that has one."""

from pathlib import Path
from typing import Any, TypeVar

import msgspec

from engine.errors import FileError, os_cause
from engine.support.telemetry import switch_off_telemetry

NETWORK_FILE, DESCRIPTION_FILE = "network.onnx", "model.json"
_Description = TypeVar("_Description")


class _Heading(msgspec.Struct):
    """What every version of every method's description has."""

    format_version: int = 1
    method: str = "default"


def read_description(
    folder: Path, kind: type[_Description], method: str, newest_version: int
) -> _Description:
    path = folder / DESCRIPTION_FILE
    content = read_model_file(folder, DESCRIPTION_FILE).removeprefix(b"\xef\xbb\xbf")
    try:
        heading = msgspec.json.decode(content, type=_Heading)
        if heading.method != method:
            raise FileError(path, f"describes a model for {heading.method}, not for {method}")
        if heading.format_version > newest_version:
            raise FileError(path, "was made by a later release; update Resus Workbench to use it")
        return msgspec.json.decode(content, type=kind)
    except msgspec.DecodeError as error:
        raise FileError(path, f"does not describe a model ({error})") from error


def read_model_file(folder: Path, name: str) -> bytes:
    try:
        return (folder / name).read_bytes()
    except (FileNotFoundError, NotADirectoryError) as error:
        lack = f"it has no {name}" if folder.is_dir() else "there is no such folder"
        raise FileError(folder, f"is not a model made by `resus train` ({lack})") from error
    except OSError as error:
        raise FileError(folder / name, f"cannot be read ({os_cause(error)})") from error


def open_network(content: bytes, path: Path) -> Any:
    """An onnxruntime session. `path` is only for the error."""
    switch_off_telemetry()  # again, as a program may have changed its environment since
    import onnxruntime

    switch_off_telemetry()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # cases run side by side, and results stay reproducible
    options.log_severity_level = 4
    try:
        return onnxruntime.InferenceSession(content, options, ["CPUExecutionProvider"])
    except Exception as error:  # onnxruntime's errors share no other base
        raise FileError(path, "is damaged, or is not an ONNX network") from error
