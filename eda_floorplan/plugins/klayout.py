"""Installs the KLayout package into the user's KLayout home, and removes it."""

from __future__ import annotations

import json
import os
import shutil
import sys
import sysconfig
from pathlib import Path
from typing import Any

from eda_floorplan import __version__
from eda_floorplan.export.files import write_folder
from eda_floorplan.model.errors import Fault, InputError
from eda_floorplan.readers.stored.technology import bundled_technologies

MACRO = Path("pymacros", "floorplan.lym")

_SOURCE = Path(__file__).with_name("klayout_package")
_NAME = "eda-floorplan"
_RECORD = "installation.json"


def package_folder(home: Path | None = None) -> Path:
    """Where the package lies: under `home`, else where KLayout itself looks."""
    default = Path.home() / ("KLayout" if os.name == "nt" else ".klayout")
    return Path(home or os.environ.get("KLAYOUT_HOME") or default).absolute() / "salt" / _NAME


def install(home: Path | None, form: list[dict[str, Any]]) -> Path:
    """Write or update the package, and return its folder.

    It gets the path of this program, and the fields of its `form` for planning.
    """
    folder = package_folder(home)
    _require_ours(folder)
    sources = (path for path in _SOURCE.rglob("*") if path.suffix in (".xml", ".lym", ".py"))
    files = {folder / p.relative_to(_SOURCE): p.read_text(encoding="utf-8") for p in sources}
    grain = folder / "grain.xml"
    files[grain] = files[grain].replace("<version/>", f"<version>{__version__}</version>")
    python = {key: os.environ[key] for key in ("PYTHONHOME", "PYTHONPATH") if key in os.environ}
    record = {
        "version": 1,
        "command": _command(),
        "environment": python,
        "form": form,
        "technologies": list(bundled_technologies()),
    }
    write_folder(folder, {**files, folder / _RECORD: json.dumps(record, indent=2) + "\n"})
    return folder


def uninstall(home: Path | None = None) -> bool:
    """Remove the package, and return whether it was there."""
    folder = package_folder(home)
    if not _require_ours(folder):
        return False
    try:
        shutil.rmtree(folder)
    except OSError as error:
        message = f"This folder cannot be removed: {error.strerror or error}."
        raise InputError(Fault("cannot-write", message, str(folder))) from None
    return True


def _require_ours(folder: Path) -> bool:
    """Whether the package is there. Another's files of the same name are left alone."""
    if os.access(folder / _RECORD, os.F_OK):
        return True
    if os.access(folder, os.R_OK) and (not folder.is_dir() or any(folder.iterdir())):
        message = "This was not made by 'eda-floorplan klayout install'. Move it away first."
        raise InputError(Fault("cannot-write", message, str(folder)))
    return False


def _command() -> list[str]:
    """This environment's executable, whatever is on the PATH that KLayout is started with."""
    started = Path(sys.argv[0]).absolute()
    folders = [str(started.parent)] * (started.stem == _NAME) + [sysconfig.get_path("scripts")]
    script = shutil.which(_NAME, path=os.pathsep.join(folders))
    return [script] if script else [sys.executable, "-P", "-m", "eda_floorplan"]
