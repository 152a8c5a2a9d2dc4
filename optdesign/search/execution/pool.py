"""What the dispatcher needs of workers, wherever they run."""

from typing import Any, Protocol

from optdesign.search.execution.scorer import Finished, Piece


class WorkersLostError(Exception):
    """The workers can do no more, through no fault of a task."""


class Pool(Protocol):
    """Workers. Only one thread calls `start`, `size`, `submit` and `result`; they may raise WorkersLostError."""

    # Whether the main process scores designs beside them.
    shares_work: bool
    # The least work that is worth sending, and how much a slice of a batch should be.
    least_slice_s: float
    slice_s: float

    def start(self) -> None: ...

    def size(self) -> int:
        """How many pieces they can run at once, just now."""
        ...

    def submit(self, piece: Piece) -> Any:
        """A future, with `add_done_callback`."""
        ...

    def result(self, future: Any) -> Finished | None:
        """Of a future that is done. None if it was lost with its worker, and the piece must be sent again."""
        ...

    def close(self) -> None: ...
