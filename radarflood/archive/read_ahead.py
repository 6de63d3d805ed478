"""Asking the disk for the next few files while this one is worked on."""

import os
import threading
from collections import deque
from collections.abc import Iterable
from contextlib import suppress

_BINARY = os.O_RDONLY | getattr(os, "O_BINARY", 0)
_FILES_AHEAD = 32
_MOST_OPEN = 256  # Among all threads, well within the usual limit of 1,024 open files.


class ReadAhead:
    """Opens files in their expected order. The handle that asks is the one that is read."""

    def __init__(self, paths: Iterable[str] = (), length: int = 0) -> None:
        """``length`` is how many of each file's first bytes are wanted; 0 is all of them."""
        self._coming = deque(paths if hasattr(os, "posix_fadvise") else ())
        self._length, self._asked = length, dict[str, int]()

    def open(self, path: str) -> int:
        """A handle for the caller to close. A path out of turn is simply opened."""
        if self._coming and len(self._asked) <= _FILES_AHEAD // 2:
            self._ask()
        return self._asked.pop(path) if path in self._asked else os.open(path, _BINARY)

    def close(self) -> None:
        while self._asked:
            os.close(self._asked.popitem()[1])

    def _ask(self) -> None:
        most = min(_FILES_AHEAD, _MOST_OPEN // threading.active_count())
        # It is only a hint. A file that cannot be opened fails in its turn.
        with suppress(OSError):
            while self._coming and len(self._asked) < most:
                if (path := self._coming.popleft()) not in self._asked:
                    handle = self._asked[path] = os.open(path, _BINARY)
                    os.posix_fadvise(handle, 0, self._length, os.POSIX_FADV_WILLNEED)
