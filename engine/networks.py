"""Reading a model's folder and opening its network, for every method that has one."""

from pathlib import Path
from typing import Any

from engine.errors import FileError, os_cause

NETWORK_FILE, DESCRIPTION_FILE = "network.onnx", "model.json"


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
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # cases run side by side, and results stay reproducible
    options.log_severity_level = 4
    try:
        return onnxruntime.InferenceSession(content, options, ["CPUExecutionProvider"])
    except Exception as error:  # onnxruntime's errors share no other base
        raise FileError(path, "is damaged, or is not an ONNX network") from error
