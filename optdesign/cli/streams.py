"""Standard output and error that may be full, closed or no longer read, without ending the command's work."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO, cast


class GuardedStream:
    """A text stream that notes its first failure, and from then on discards what it is given.

    Attributes
    ----------
    failure : OSError or None
        Why the stream took no more.
    """

    def __init__(self, stream: TextIO | None) -> None:
        # Python gives None for a stream that was closed when it started.
        self._stream = stream
        self.failure: OSError | None = None

    def write(self, text: str) -> int:
        if not isinstance(text, str):
            raise TypeError("a text stream takes only text")
        if self._stream is None:
            self.failure = OSError(errno.EBADF, "it is closed") if text else self.failure
        elif self.failure is None:
            with self._noting_failure(self._stream):
                try:
                    self._stream.write(text)
                except UnicodeEncodeError:
                    encoding = self._stream.encoding
                    self._stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
        return len(text)

    def flush(self) -> None:
        if self._stream is not None and self.failure is None:
            with self._noting_failure(self._stream):
                self._stream.flush()

    def isatty(self) -> bool:
        return self._stream is not None and self._stream.isatty()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    @contextmanager
    def _noting_failure(self, stream: TextIO) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.failure = error
            # Python would fail again as it flushed the stream on exit.
            with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), stream.fileno())


@contextmanager
def guarded_streams() -> Iterator[GuardedStream]:
    """Guard standard output and standard error within the block, and yield the first."""
    output, errors = GuardedStream(sys.stdout), GuardedStream(sys.stderr)
    with redirect_stdout(cast(TextIO, output)), redirect_stderr(cast(TextIO, errors)):
        try:
            yield output
        finally:
            output.flush()
            errors.flush()


def reserve_closed_descriptors() -> None:
    """Occupy each standard descriptor that is closed, so that no file takes its number and receives printed text."""
    while (descriptor := os.open(os.devnull, os.O_RDONLY)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)
