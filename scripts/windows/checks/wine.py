"""A new Windows account under Wine, on a virtual screen."""

import contextlib
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

from PIL import ImageGrab

from windows import CONDA_PYTHON, tools

Result = TypeVar("Result")

USER = "Zoë van Dam"  # Wine cannot follow a shortcut to a name outside its code page
_TIMEOUT_S = 3600
_OVERRIDES = (
    "mscoree,mshtml=",  # or Wine offers to download them
    "winemenubuilder.exe,winedbg.exe=d",
    "wbemprox=d",  # platform.platform() would call a function that Wine lacks
    "ucrtbase=n,b",
    "msvcp140,msvcp140_1,msvcp140_2,vcruntime140,vcruntime140_1=n",  # a new PC has none of its own
)


class Wine:
    def __init__(self, prefix: Path, display: str, folders: dict[str, Path]) -> None:
        self.drive = prefix / "drive_c"
        self.home = self.drive / "users" / USER
        self._wine = tools.program("wine64", "/usr/lib/wine")
        self._environment = {
            "PATH": os.environ["PATH"],
            "HOME": str(prefix),  # or Documents would be a link to the real one
            "USER": USER,
            "LC_ALL": "C.UTF-8",
            "DISPLAY": display,
            "WINEPREFIX": str(prefix),
            "WINEDEBUG": "-all",
            "WINEDLLOVERRIDES": ";".join(_OVERRIDES),
            **{name: self.path(folder) for name, folder in folders.items()},
        }

    def set_up(self) -> None:
        self.drive.mkdir(parents=True)
        self.run("wineboot", "--init")
        self.run("winecfg", "-v", "win10")
        self.stop()
        # Microsoft's C runtime is part of Windows 10; Wine's lacks functions that numpy needs.
        shutil.copy(CONDA_PYTHON / "ucrtbase.dll", self.drive / "windows" / "system32")

    def start(self, *command: str | Path, cwd: Path | None = None) -> None:
        """Leaves it running."""
        quiet = subprocess.DEVNULL
        subprocess.run(
            [self._wine, "start", *map(self._word, command)],
            stdin=quiet,
            stdout=quiet,
            stderr=quiet,
            cwd=cwd or self.drive,
            env=self._environment,
            check=True,
        )

    def run(self, *command: str | Path, cwd: Path | None = None, status: int = 0) -> str:
        """All three streams are pipes, as Python under Wine can open no others."""
        done = subprocess.run(
            [self._wine, *map(self._word, command)],
            input=b"",
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            cwd=cwd or self.drive,
            env=self._environment,
            timeout=_TIMEOUT_S,
            check=False,
        )
        output = done.stdout.decode(errors="replace").replace("\r\n", "\n")
        if done.returncode != status:
            sys.exit(f"{output}\n{command} ended with {done.returncode}, not {status}.")
        return output

    def keep_running(self) -> None:
        """Or Wine's services would start with each command, and hold its pipes open."""
        self._server("--persistent")
        self.start("/wait", "cmd", "/c", "exit")

    def stop(self) -> None:
        """Ends the programs of this account, and no others."""
        self._server("--kill")
        self._server("--wait")

    def is_running(self, program: str) -> bool:
        """Wine's own tasklist lists nothing."""
        command = [tools.program("pgrep"), "--full", rf"^C:.*\\{program}"]
        return subprocess.run(command, capture_output=True, check=False).returncode == 0

    def focus(self, title: str) -> None:
        found = eventually(f"a window called {title}", lambda: self.windows(title))
        self._xdotool("windowfocus", "--sync", found[-1])
        time.sleep(2)

    def windows(self, title: str) -> list[str]:
        return self._xdotool("search", "--onlyvisible", "--name", title).split()

    def press(self, *keys: str) -> None:
        self._xdotool("key", "--delay", "400", *keys)

    def screenshot(self, path: Path) -> None:
        time.sleep(3)
        ImageGrab.grab(xdisplay=self._environment["DISPLAY"]).save(path)

    def path(self, path: Path) -> str:
        inside = path.is_relative_to(self.drive)
        return (f"C:/{path.relative_to(self.drive)}" if inside else f"Z:{path}").replace("/", "\\")

    def _word(self, word: str | Path) -> str:
        return self.path(word) if isinstance(word, Path) else word

    def _server(self, option: str) -> None:
        server = tools.program("wineserver", "/usr/lib/wine")
        subprocess.run([server, option], env=self._environment, check=False)

    def _xdotool(self, *words: str) -> str:
        command = [tools.program("xdotool"), *words]
        return subprocess.run(
            command, env=self._environment, capture_output=True, text=True, timeout=120, check=False
        ).stdout


@contextlib.contextmanager
def wine_on_virtual_screen(prefix: Path, **folders: Path) -> Iterator[Wine]:
    """`folders` become environment variables."""
    options = ["-displayfd", "1", "-screen", "0", "1366x768x24", "-nolisten", "tcp", "-noreset"]
    command = [tools.program("Xvfb"), *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as screen:
        assert screen.stdout
        wine = Wine(prefix, f":{int(screen.stdout.readline())}", folders)
        try:
            if not prefix.exists():
                wine.set_up()
            wine.keep_running()
            yield wine
        finally:
            wine.stop()
            screen.terminate()


def eventually(what: str, get: Callable[[], Result], timeout_s: float = 300) -> Result:
    deadline = time.monotonic() + timeout_s
    while not (result := get()):
        if time.monotonic() > deadline:
            sys.exit(f"Waited in vain for {what}.")
        time.sleep(1)
    return result
