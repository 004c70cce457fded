"""How a file of ours is known to be untouched: a digest of its bytes, held in its metadata.

So the stamp suits every format and changes none, and needs no second file. An edit changes the digest, and a
file without a stamp counts as the user's.
"""

import hashlib
import os
import time
from contextlib import suppress
from pathlib import Path

_ATTRIBUTE = "user.square-array-catalogue"
_SECOND, _TICK = 10**9, 100  # in nanoseconds; NTFS keeps no finer time than that


def stamp(path: Path, kind: str) -> None:
    """In an extended attribute, or where there are none, in the fraction of a second of the file's time."""
    digest = _digest(path, kind)
    if not _set_attribute(path, digest):
        now = time.time_ns()
        with suppress(OSError):
            os.utime(path, ns=(now, now - (now - _fraction(digest)) % _SECOND))


def is_stamped(path: Path, kind: str) -> bool:
    digest = _digest(path, kind)
    return _attribute(path) == digest or path.stat().st_mtime_ns % _SECOND == _fraction(digest)


def _digest(path: Path, kind: str) -> bytes:
    with path.open("rb") as file:
        return hashlib.file_digest(file, lambda: hashlib.sha256(f"{kind}\n".encode())).hexdigest().encode()


def _fraction(digest: bytes) -> int:
    """Never 0, which a file system that keeps whole seconds gives to every file."""
    return _TICK * (1 + int(digest, 16) % (_SECOND // _TICK - 1))


def _set_attribute(path: Path, value: bytes) -> bool:
    try:
        os.setxattr(path, _ATTRIBUTE, value)
    except (AttributeError, OSError):  # Python has the function on Linux alone
        return False
    return True


def _attribute(path: Path) -> bytes | None:
    try:
        return os.getxattr(path, _ATTRIBUTE)
    except (AttributeError, OSError):
        return None
