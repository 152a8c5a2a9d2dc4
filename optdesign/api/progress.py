"""The progress bar, on standard error."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import timedelta
from typing import TYPE_CHECKING

from rich.console import Console
from rich.progress import BarColumn, TextColumn
from rich.progress import Progress as Bar

if TYPE_CHECKING:
    from optdesign.search.execution.runner import Progress


@contextmanager
def share_bar() -> Iterator[Callable[[str, float | None], None]]:
    """Yield a callback that shows a text, and the share of the work that is done if that is known."""
    columns = BarColumn(bar_width=20), TextColumn("{task.description}", markup=False)
    bar = Bar(*columns, console=Console(stderr=True), refresh_per_second=4)
    task = bar.add_task("", total=None)

    def show(text: str, share: float | None) -> None:
        # A terminal that has hung up takes no more output, and the result may be going elsewhere.
        with suppress(OSError):
            bar.start()
        bar.update(task, description=text, total=None if share is None else 1, completed=share or 0)

    try:
        yield show
    finally:
        if bar.live.is_started:
            with suppress(OSError):
                bar.stop()


@contextmanager
def progress_bar(objectives: Sequence[str]) -> Iterator[Callable[["Progress"], None]]:
    """Yield a callback that shows a search's progress and the best values of `objectives` so far."""

    def show(progress: "Progress") -> None:
        left_s = progress.seconds_left
        done = None if left_s is None else progress.seconds / max(progress.seconds + left_s, 1e-9)
        best = ", ".join(f"{name} {progress.best[name]:.6g}" for name in objectives if name in progress.best)
        parts = [f"{progress.evaluations:,} evaluations", f"best {best}" if progress.feasible else "none feasible yet"]
        if left_s is not None:
            parts.append(f"{timedelta(seconds=round(left_s))} left")
        show_share("  ".join(parts), done)

    with share_bar() as show_share:
        yield show
