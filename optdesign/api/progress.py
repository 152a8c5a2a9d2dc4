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
def progress_bar(objectives: Sequence[str]) -> Iterator[Callable[["Progress"], None]]:
    """Yield a callback that shows a search's progress and the best values of `objectives` so far."""
    columns = BarColumn(bar_width=20), TextColumn("{task.description}", markup=False)
    bar = Bar(*columns, console=Console(stderr=True), refresh_per_second=4)
    task = bar.add_task("", total=None)

    def show(progress: "Progress") -> None:
        # A terminal that has hung up takes no more output, and the result may be going elsewhere.
        with suppress(OSError):
            bar.start()
        left_s = progress.seconds_left
        done = None if left_s is None else progress.seconds / max(progress.seconds + left_s, 1e-9)
        best = ", ".join(f"{name} {progress.best[name]:.6g}" for name in objectives if name in progress.best)
        parts = [f"{progress.evaluations:,} evaluations", f"best {best}" if progress.feasible else "none feasible yet"]
        if left_s is not None:
            parts.append(f"{timedelta(seconds=round(left_s))} left")
        bar.update(task, description="  ".join(parts), total=None if done is None else 1, completed=done or 0)

    try:
        yield show
    finally:
        if bar.live.is_started:
            with suppress(OSError):
                bar.stop()


@contextmanager
def share_bar() -> Iterator[Callable[[str, float], None]]:
    """Yield a callback that shows what is being worked on, and the share of the work that is done."""
    columns = BarColumn(bar_width=20), TextColumn("{task.percentage:3.0f}%  {task.description}", markup=False)
    bar = Bar(*columns, console=Console(stderr=True), refresh_per_second=4)
    task = bar.add_task("", total=1)

    def show(subject: str, share: float) -> None:
        with suppress(OSError):
            bar.start()
            bar.update(task, description=subject, completed=share, refresh=True)

    try:
        yield show
    finally:
        if bar.live.is_started:
            with suppress(OSError):
                bar.stop()
