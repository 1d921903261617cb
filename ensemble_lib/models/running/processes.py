"""Folders and process trees, on every operating system."""

import contextlib
import os
import signal
import sys
from collections.abc import Mapping
from pathlib import Path

import psutil

_FROM_OUTSIDE = {
    -getattr(signal, name)
    for name in ("SIGHUP", "SIGINT", "SIGKILL", "SIGTERM")
    if hasattr(signal, name)
}


def write_files(folder: Path, files: Mapping[str, bytes], *, executable: bool = False) -> None:
    """Write files under a folder, by their relative names."""
    for name, contents in files.items():
        path = folder / name
        if "/" in name:
            path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(contents)
        if executable:
            path.chmod(0o700)


def ended_from_outside(status: int) -> bool:
    """Whether an exit status is that of a process that was told to stop, and did not fail."""
    return status in _FROM_OUTSIDE


def how_it_ended(status: int) -> str:
    """An exit status in words."""
    return f"was ended by signal {-status}" if status < 0 else f"ended with status {status}"


def end_descendants(pid: int) -> None:
    """Kill everything that a process has started."""
    with contextlib.suppress(psutil.Error):
        for child in psutil.Process(pid).children(recursive=True):
            with contextlib.suppress(psutil.Error):
                child.kill()


def end_group(leader: int) -> None:
    """Kill the process group of a host, which also holds the children of its dead children."""
    if sys.platform != "win32":
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, signal.SIGKILL)
