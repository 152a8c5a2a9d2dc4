"""One round of tasks: cut into pieces that may finish in any order, and put back in the order of the tasks."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from optdesign.core.outcome import Outcome
from optdesign.search.execution.scorer import Finished, Piece
from optdesign.search.strategy import Batch, Task


class Round:
    def __init__(self, number: int, tasks: Sequence[Task]) -> None:
        self.number = number
        self.tasks = tasks
        self._parts: list[list[Outcome]] = [[] for _ in tasks]
        # Where the next piece starts.
        self._index = self._row = 0
        # The pieces that were cut and whose outcomes are not yet released, and the results of some of them.
        self._open: deque[Piece] = deque()
        self._results: dict[tuple[int, int], Finished | BaseException] = {}
        self.uncut_designs = sum(len(task.values) for task in tasks if isinstance(task, Batch))
        self.uncut_searches = sum(not isinstance(task, Batch) for task in tasks)
        # The least that the open pieces will be charged, and the work that waits for an earlier piece.
        self.open_evaluations = 0
        self.held_back_s = 0.0
        self._advance(0)

    @property
    def next_task(self) -> Task | None:
        return self.tasks[self._index] if self._index < len(self.tasks) else None

    @property
    def complete(self) -> bool:
        return self.next_task is None and not self._open

    def replay(self, stored: Outcome) -> bool:
        """Take a stored outcome in place of the next piece. False if it cannot have come from that task."""
        task, rows = self.next_task, slice(self._row, self._row + len(stored.values))
        if task is None:
            return False
        if isinstance(task, Batch) and (stored.polished or not np.array_equal(task.values[rows], stored.values)):
            return False
        self._parts[self._index].append(stored)
        self._pass(len(stored.values))
        return True

    def cut(self, most_designs: int) -> Piece:
        task = self.tasks[self._index]
        if isinstance(task, Batch):
            task = Batch(task.values[self._row : self._row + most_designs].copy())
        piece = Piece(task, self.number, self._index, self._row)
        self._open.append(piece)
        self.open_evaluations += piece.least_evaluations
        self._pass(piece.least_evaluations)
        return piece

    def finish(self, piece: Piece, result: Finished | BaseException) -> None:
        self._results[piece.index, piece.first_row] = result
        if isinstance(result, Finished):
            self.held_back_s += result.seconds

    def release(self) -> tuple[Piece, Outcome] | BaseException | None:
        """The next outcome in order, or the error in its place; None if it is not ready."""
        if not self._open:
            return None
        piece = self._open[0]
        result = self._results.get((piece.index, piece.first_row))
        if not isinstance(result, Finished):
            return result
        del self._results[piece.index, piece.first_row]
        self._parts[piece.index].append(result.outcome)
        self._open.popleft()
        self.open_evaluations -= piece.least_evaluations
        self.held_back_s -= result.seconds
        return piece, result.outcome

    def waiting(self) -> list[Outcome]:
        """The outcomes that are held back by an earlier piece."""
        return [result.outcome for result in self._results.values() if isinstance(result, Finished)]

    def outcomes(self, measure_count: int) -> list[Outcome]:
        """The outcome of each task, once the round is complete."""
        whole = []
        for task, parts in zip(self.tasks, self._parts, strict=True):
            if isinstance(task, Batch):
                measures = np.concatenate([np.empty((0, measure_count)), *(part.measures for part in parts)])
                whole.append(Outcome(task.values, measures, len(measures)))
            else:
                # Copied, since the recorder may not have written the original yet.
                whole.append(replace(parts[0], values=parts[0].values.copy(), measures=parts[0].measures.copy()))
        return whole

    def _pass(self, designs: int) -> None:
        if isinstance(self.next_task, Batch):
            self.uncut_designs -= designs
        else:
            self.uncut_searches -= 1
            self._index += 1
            designs = 0
        self._advance(designs)

    def _advance(self, designs: int) -> None:
        self._row += designs
        while isinstance(task := self.next_task, Batch) and self._row >= len(task.values):
            self._index += 1
            self._row = 0
