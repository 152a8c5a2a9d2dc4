"""What the dispatcher needs of workers, wherever they run."""

from typing import Any, Protocol

from optdesign.search.execution.scorer import Finished, Piece
from optdesign.search.local.watch import Findings

# How long a stop waits for the workers' findings.
ANSWER_S = 0.4


class WorkersLostError(Exception):
    """The workers have failed or gone, for a reason other than an error in a task."""


class Pool(Protocol):
    """Workers. Only one thread calls `start`, `size`, `submit` and `result`; they may raise WorkersLostError."""

    # Whether the main process scores designs beside them.
    shares_work: bool
    # The least work that is worth sending, and how much a slice of a batch should be.
    least_slice_s: float
    slice_s: float

    def start(self) -> None: ...

    def size(self) -> int:
        """How many pieces the workers can run at once at present."""
        ...

    def submit(self, piece: Piece) -> Any:
        """Send a piece to a worker, and return a future that has `add_done_callback`."""
        ...

    def result(self, future: Any) -> Finished | None:
        """The result of a finished future, or None if its worker died and the piece must be sent again."""
        ...

    def abandon(self) -> list[Findings]:
        """Give up the tasks in hand, and return what they have found. A worker that is slow to answer is left out."""
        ...

    def close(self) -> None: ...
