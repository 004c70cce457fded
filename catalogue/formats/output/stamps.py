"""How a file of ours is known to be untouched, and what it is of: a digest of both, held in its metadata.

So the stamp suits every format and changes none, and needs no second file. An edit changes the digest, and a
file without a stamp counts as the user's.
"""

import hashlib
import json
import os
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

_ATTRIBUTE = "user.square-array-catalogue"
_SECOND, _TICK = 10**9, 100  # in nanoseconds; NTFS keeps no finer time than that

#: A harvest is still the same one after this many values are corrected, if they are no more than this share of it.
_MOST_CORRECTIONS = 8
_MOST_CORRECTED_SHARE = 0.05
#: Values are dealt into this many groups, each with a short digest. A correction changes one group, and a new
#: season, trait or site changes most. It is prime, so that no regular pattern of plots falls into a few groups.
_GROUPS = 61


class Subject:
    """What an output is of. An untouched file is replaced only by a newer one with the same subject.

    Args:
        kind: Such as "export" or "analysis".
        identity: Whatever tells two outputs of that kind apart, as JSON values or objects with a stable `str`.
        measurements: The user's data behind it, in a fixed order. A few may be corrected between two outputs.
        supersedes: A further test, given the paths of the new file and the old, that the old one is needless.
    """

    def __init__(
        self,
        kind: str,
        *identity: object,
        measurements: Sequence[float | None] = (),
        supersedes: Callable[[Path, Path], bool] | None = None,
    ) -> None:
        self.name = f"{kind} {json.dumps(identity, default=str, sort_keys=True)}" if identity else kind
        self.groups = [_short_digest(measurements[first::_GROUPS]) for first in range(min(_GROUPS, len(measurements)))]
        self.most_corrections = min(_MOST_CORRECTIONS, int(_MOST_CORRECTED_SHARE * len(measurements)))
        self.supersedes = supersedes


def stamp(path: Path, subject: Subject) -> None:
    """In an extended attribute, or where there are none, in the fraction of a second of the file's time."""
    digest = _digest(path, subject)
    if not _set_attribute(path, " ".join([digest, *subject.groups])):
        now = time.time_ns()
        with suppress(OSError):
            os.utime(path, ns=(now, now - (now - _fraction(digest, subject)) % _SECOND))


def is_stamped(path: Path, subject: Subject) -> bool:
    """Whether the file is as it was written, and is of this subject."""
    digest = _digest(path, subject)
    stamped_digest, *groups = _attribute(path).split(" ")
    if stamped_digest == digest and len(groups) == len(subject.groups):
        corrections = sum(old != new for old, new in zip(groups, subject.groups, strict=True))
        return corrections <= subject.most_corrections
    return path.stat().st_mtime_ns % _SECOND == _fraction(digest, subject)


def _digest(path: Path, subject: Subject) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, lambda: hashlib.sha256(f"{subject.name}\n".encode())).hexdigest()


def _short_digest(values: Sequence[float | None]) -> str:
    return hashlib.sha256(json.dumps(list(values), default=float).encode()).hexdigest()[:8]


def _fraction(digest: str, subject: Subject) -> int:
    """Never 0, which a file system that keeps whole seconds gives to every file.

    There is no room to tell the groups apart, so here any correction makes a new subject.
    """
    number = int("".join([digest, *subject.groups]), 16)
    return _TICK * (1 + number % (_SECOND // _TICK - 1))


def _set_attribute(path: Path, value: str) -> bool:
    try:
        os.setxattr(path, _ATTRIBUTE, value.encode())
    except (AttributeError, OSError):  # Python has the function on Linux alone
        return False
    return True


def _attribute(path: Path) -> str:
    try:
        return os.getxattr(path, _ATTRIBUTE).decode(errors="replace")
    except (AttributeError, OSError):
        return ""
