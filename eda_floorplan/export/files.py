"""Output files: checked before the work starts, and written whole or not at all."""

from __future__ import annotations

import errno
import os
import shutil
import signal
import threading
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from eda_floorplan.model.errors import Fault, InputError
from eda_floorplan.runtime.inputs import inputs_read

Content = bytes | str | Callable[[Path], object]
"""A file's bytes, its text, or a function that writes it to the path that it is given."""


def check_outputs(
    paths: Iterable[Path], extensions: Collection[str] | None, inputs: Iterable[Path] = ()
) -> dict[Path, Path]:
    """Raise one `InputError` for all paths that cannot be written. None allows any extension.

    No output may be a file that the run has read so far, or one of the `inputs` still to come.
    Returns the file that each path leads to.
    """
    sources, faults = [*inputs, *inputs_read()], []
    targets: dict[object, Path] = {}
    real: dict[Path, Path] = {}
    for path in map(Path, paths):
        if extensions is not None and path.suffix.lower() not in extensions:
            found = f"'{path.suffix}' is not one" if path.suffix else "this name has none"
            message = f"The extension picks the format, and {found}. Use {', '.join(extensions)}."
            faults.append(Fault("unknown-format", message, str(path)))
        elif obstacle := _obstacle(path, sources, real):
            faults.append(Fault("cannot-write", obstacle, str(path)))
        elif (first := targets.setdefault(_identity(real[path]), path)) is not path and (
            first.absolute() != path.absolute()
        ):
            message = f"This is the same file as the output {first}. Give it another name."
            faults.append(Fault("cannot-write", message, str(path)))
    if faults:
        raise InputError(*faults)
    return real


def write_whole(contents: Mapping[Path, Content], inputs: Iterable[Path] = ()) -> None:
    """Write every file beside its place, and move them in only when all are complete."""
    real = check_outputs(contents, None, inputs)
    drafts: dict[Path, tuple[Path, Path]] = {}
    path = Path()
    try:
        for path, content in contents.items():
            target = real[Path(path)]
            draft = target.with_name(f".eda-floorplan-{os.urandom(6).hex()}.tmp")
            drafts[path] = draft, target
            _write_draft(draft, target, content)
        with _uninterrupted():
            for path in drafts:
                Path.replace(*drafts[path])
        drafts.clear()
    except OSError as error:
        message = f"This file cannot be written: {error.strerror or error}."
        raise InputError(Fault("cannot-write", message, str(path))) from None
    finally:
        for draft, _ in drafts.values():
            with suppress(OSError):
                draft.unlink()


def write_folder(
    folder: Path, contents: Mapping[Path, Content], inputs: Iterable[Path] = ()
) -> None:
    """Write files that lie in `folder` or below. Folders made for a failed write are removed."""
    made: list[Path] = []
    try:
        for parent in sorted({folder, *(path.parent for path in contents)}):
            _make_folder(parent, made)
        write_whole(contents, inputs)
    except BaseException:
        for path in reversed(made):
            with suppress(OSError):
                path.rmdir()
        raise


def check_folder(folder: Path) -> None:
    """Refuse before the work a folder that cannot be made or written in."""
    there = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not (there.is_dir() and os.access(there, os.W_OK | os.X_OK)):
        message = f"'{there}' is no folder that can be written in. Choose another."
        raise InputError(Fault("cannot-write", message, str(folder)))


def _make_folder(folder: Path, made: list[Path]) -> None:
    try:
        for path in (*reversed(folder.parents), folder):
            if not path.is_dir():
                path.mkdir()
                made.append(path)
    except OSError as error:
        reason = "a file is in its way" if isinstance(error, FileExistsError) else error.strerror
        message = f"This folder cannot be made: {reason}."
        raise InputError(Fault("cannot-write", message, str(folder))) from None


def _obstacle(path: Path, inputs: list[Path], real: dict[Path, Path]) -> str | None:
    try:
        target = real[path] = Path(os.path.realpath(path))
        if target.exists():
            if not target.is_file():
                kind = "a folder" if target.is_dir() else "not a regular file"
                return f"This is {kind}. Give the name of a file."
            if any(os.path.lexists(other) and _same(target, other) for other in inputs):
                return "This output would overwrite an input. Give it another name."
            if not os.access(target, os.W_OK):
                return "This file is read-only. Give the output another name."
        if not target.parent.is_dir():
            return f"The folder '{path.parent}' does not exist. Make it first."
        if not os.access(target.parent, os.W_OK | os.X_OK):
            return f"The folder '{path.parent}' is not writable. Choose another."
    except (OSError, ValueError) as error:
        return f"This file cannot be written: {getattr(error, 'strerror', error)}."
    return None


def _identity(path: Path) -> object:
    """What two names of one file have in common, also before it exists."""
    if path.exists():
        return path.stat().st_dev, path.stat().st_ino
    return path


def _same(path: Path, other: Path) -> bool:
    try:
        return path.samefile(other)
    except OSError:
        return False


def _write_draft(draft: Path, target: Path, content: Content) -> None:
    if (exists := target.exists()) and not target.is_file():
        raise OSError(errno.EINVAL, "it is not a regular file")
    with draft.open("xb") as file:
        if not callable(content):
            file.write(
                content.encode(errors="surrogateescape") if isinstance(content, str) else content
            )
    if callable(content):
        content(draft)
    if exists:
        shutil.copymode(target, draft)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ignore Ctrl-C for the moment in which finished files are moved in."""
    main = threading.current_thread() is threading.main_thread()
    stops = [s for s in (signal.SIGINT, signal.SIGTERM) if main and signal.getsignal(s) is not None]
    handlers = {stop: signal.signal(stop, signal.SIG_IGN) for stop in stops}
    try:
        yield
    finally:
        for stop, handler in handlers.items():
            signal.signal(stop, handler)
