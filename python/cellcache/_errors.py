"""The exceptions, which follow the program's exit statuses."""

from pathlib import Path


class Error(Exception):
    """Anything that cellcache refuses or fails to do."""


class BadInput(Error, ValueError):
    """The settings or the folder were refused, before anything was run."""


class RunFailed(Error, RuntimeError):
    """The run or an exact check failed, or the program was ended from outside."""

    path: Path | None = None
    """The folder with the finished rounds, if the program named one."""
