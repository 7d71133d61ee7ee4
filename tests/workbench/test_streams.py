"""Output that goes to a file or a pipe takes any name."""

import io
import os
import subprocess
import sys

from tests.cases import ROOT
from workbench.streams import accept_any_text


def test_on_windows_redirected_output_is_utf_8(monkeypatch):
    out = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
    with monkeypatch.context() as patch:
        patch.delenv("PYTHONIOENCODING", raising=False)
        patch.setattr(sys, "platform", "win32")
        patch.setattr(sys, "stdout", out)
        patch.setattr(sys, "stderr", None)
        accept_any_text()
    out.write("Łódź \ud83d")
    assert out.buffer.getvalue().decode() == "Łódź \\ud83d"


def test_a_letter_that_the_chosen_encoding_lacks_is_escaped(tmp_path):
    path = tmp_path / "Łódź.csv"
    path.write_text("time_s,ecg_mv\n" + "".join(f"{n / 250},{n % 9 / 9}\n" for n in range(2500)))
    result = subprocess.run(
        [sys.executable, "-m", "workbench", "info", path],
        cwd=ROOT,
        env={**os.environ, "PYTHONIOENCODING": "cp1252"},
        capture_output=True,
        timeout=120,
    )
    assert result.returncode == 0, result.stderr
    assert "\\u0141ód\\u017a" in result.stdout.decode("cp1252")
