"""The hidden folder beside a result in which it is made. The result itself appears whole, by one renaming."""

import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from forecomb.core.errors import InputError

_LOCK, _SCRATCH = "lock", "scratch"
_KEPT = "What was finished is kept: the same command carries on from there."


@dataclass(frozen=True)
class Workspace:
    root: Path
    pieces: Path  # the store, as it was read
    result: Path

    def prepare(self, folder: Path, *inner: str) -> None:
        """Make `pieces` or `result` if need be. Those under another key hold other work, and are deleted."""
        purpose = folder.name.partition("-")[0]
        with _disk_errors(self.root):
            for other in set(self.root.glob(f"{purpose}-*")) - {folder}:
                shutil.rmtree(other)
            for each in (folder, *(folder / name for name in inner)):
                each.mkdir(exist_ok=True)

    def require_shared(self) -> None:
        if not (self.root / _LOCK).exists():
            raise InputError(
                f"A worker cannot see {self.root.parent}. Put the archive and --out on a disk that every worker has "
                "under the same path."
            )

    @contextmanager
    def writing(self, path: Path) -> Iterator[BinaryIO]:
        """`path` appears once all of it is on the disk. What a killed worker leaves is outside the result."""
        scratch = self.root / _SCRATCH / secrets.token_hex(8)
        with _disk_errors(self.root):
            try:
                with scratch.open("wb") as stream:
                    yield stream
                    stream.flush()
                    os.fsync(stream.fileno())
                scratch.replace(path)
            finally:
                scratch.unlink(missing_ok=True)

    def publish(self, out: Path) -> None:
        """An earlier result stays in place until now."""
        with _disk_errors(self.root):
            replaced = self.root / f"replaced-{secrets.token_hex(4)}"
            try:
                if out.exists():
                    out.rename(replaced)
                self.result.rename(out)
            finally:
                if replaced.exists() and not out.exists():
                    replaced.rename(out)
        shutil.rmtree(self.root, ignore_errors=True)


@contextmanager
def workspace_for(out: Path, reading_key: str, key: str) -> Iterator[Workspace]:
    """For this run alone. It outlasts a run that fails, unless it holds nothing to carry on from."""
    root = out.with_name(f".{out.name}.unfinished")
    with _disk_errors(root):
        (root / _SCRATCH).mkdir(parents=True, exist_ok=True)
        lock = (root / _LOCK).open("w")
    with lock:
        _lock(lock.fileno(), out)
        try:
            for left in (root / _SCRATCH).iterdir():
                left.unlink(missing_ok=True)
            yield Workspace(root, root / f"pieces-{reading_key}", root / f"result-{key}")
        finally:
            if not any(path.is_file() for path in root.glob("*-*/**/*")):
                shutil.rmtree(root, ignore_errors=True)


def _lock(descriptor: int, out: Path) -> None:
    """The system releases the lock when the process ends, however it ends."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        raise InputError(f"Another run is writing {out}. Wait for it, or choose another --out.") from None
    except OSError:  # some shared file systems have no locks
        return


@contextmanager
def _disk_errors(root: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot write in {root.parent}: {error.strerror or error}. Put that right. {_KEPT}"
        ) from error
