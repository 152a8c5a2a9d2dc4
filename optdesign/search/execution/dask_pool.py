"""Workers on a Dask cluster."""

import asyncio
import time
import uuid
from collections.abc import Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

import cloudpickle

from optdesign.errors import InputError
from optdesign.search.execution.payload import WorkerPayload, WorkerSetupError, abandon_run, run_unless_abandoned
from optdesign.search.execution.pool import ANSWER_S, WorkersLostError
from optdesign.search.execution.scorer import Finished, Piece, Scorer
from optdesign.search.local.watch import Findings

CONNECT_TIMEOUT_S = 8.0
_RECOUNT_EVERY_S = 1.0
# Dask tries for half a minute to fetch a result from a worker that has died. Doing the piece again is quicker.
_FIRST_FETCH_TIMEOUT_S = 1.0


class DaskPool:
    """A Dask cluster's workers. They may come and go during a run: Dask gives a dead worker's pieces to another."""

    shares_work = False
    least_slice_s = 0.02
    slice_s = 0.25

    def __init__(self, scheduler: Any, scorer: Scorer, code_files: Sequence[Path]) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("A scheduler needs Dask: pip install 'optdesign-formations[dask]'") from None
        try:
            payload = WorkerPayload.pack(scorer, code_files)
            self._token, self._payload = payload.token, cloudpickle.dumps(payload)
        except InputError as error:
            raise InputError(f"{error}.") from None
        except Exception as error:
            raise InputError(
                f"The problem cannot be sent to Dask's workers ({error}). Keep open files and locks out of it."
            ) from None
        self._owns_client = not isinstance(scheduler, distributed.Client)
        self._client: Any = _connect(scheduler) if self._owns_client else scheduler
        if self._client.status != "running":
            raise InputError("The Dask client is closed. Make a new one, or give the scheduler's address.")
        self._is_abandoned = False
        self._size = 0
        self._counted_at = -float("inf")
        self._fetch_timeout_s = _FIRST_FETCH_TIMEOUT_S

    def start(self) -> None:
        """Do nothing, since a cluster's workers are running already."""

    def size(self) -> int:
        if time.monotonic() > self._counted_at + _RECOUNT_EVERY_S:
            self._check_scheduler()
            try:
                self._size = sum(self._client.nthreads(callback_timeout=CONNECT_TIMEOUT_S).values())
            except (OSError, RuntimeError, CancelledError) as error:
                raise WorkersLostError("the scheduler no longer answers") from error
            self._counted_at = time.monotonic()
        return self._size

    def submit(self, piece: Piece) -> Any:
        self._check_scheduler()
        # The problem goes with every piece. If workers fetched it from each other, a death would stall them.
        return self._client.submit(_run, self._payload, cloudpickle.dumps(piece), key=f"optdesign-{uuid.uuid4().hex}")

    def result(self, future: Any) -> Finished | None:
        from distributed import KilledWorker

        try:
            finished: Finished | None = future.result(timeout=self._fetch_timeout_s)
        except KilledWorker as error:
            raise WorkersLostError("several died on one task") from error
        except CancelledError as error:
            raise WorkersLostError("the scheduler has gone or dropped the work") from error
        except WorkerSetupError as error:
            raise InputError(
                f"Dask's workers could not load the problem ({error}). Install the same packages there as here."
            ) from None
        except Exception:
            self._check_scheduler()
            if future.status == "error":
                raise
            self._fetch_timeout_s *= 2
            return None
        self._fetch_timeout_s = _FIRST_FETCH_TIMEOUT_S
        return finished

    def abandon(self) -> list[Findings]:
        client = self._client

        async def ask(worker: str) -> list[Findings]:
            answer = client.run(abandon_run, self._token, workers=[worker])
            found: list[Findings] = (await asyncio.wait_for(answer, ANSWER_S))[worker]
            return found

        async def ask_each() -> list[Findings]:
            answers = await asyncio.gather(*map(ask, await client.nthreads()), return_exceptions=True)
            return [each for answer in answers if isinstance(answer, list) for each in answer]

        if self._is_abandoned or client.status != "running":
            return []
        self._is_abandoned = True
        try:
            return list(client.sync(ask_each, callback_timeout=2 * ANSWER_S))
        except (OSError, RuntimeError, CancelledError):
            return []

    def close(self) -> None:
        # A cluster's workers outlive the run, and must not go on with its tasks.
        self.abandon()
        if self._owns_client:
            with suppress(OSError):
                self._client.close(timeout=CONNECT_TIMEOUT_S)

    def _check_scheduler(self) -> None:
        if self._client.status != "running":
            raise WorkersLostError("the scheduler has gone")


def _connect(address: Any) -> Any:
    distributed: Any = import_module("distributed")

    async def ask_identity() -> Any:
        credentials = distributed.Security().get_connection_args("client")
        async with distributed.rpc(address, connection_args=credentials) as peer:
            return (await peer.identity())["type"]

    try:
        # A client would wait for ever on a port that is open but silent. The thread is for notebooks, whose own thread
        # already runs an event loop.
        with ThreadPoolExecutor(1) as thread:
            if thread.submit(asyncio.run, asyncio.wait_for(ask_identity(), CONNECT_TIMEOUT_S)).result() != "Scheduler":
                raise ConnectionError
        return distributed.Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except Exception:  # What is raised depends on what, if anything, listens there.
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, and give the address that it "
            "prints, such as tcp://HOST:8786."
        ) from None


def _run(packed_payload: bytes, packed_piece: bytes) -> Finished | None:
    return run_unless_abandoned(cloudpickle.loads(packed_payload), lambda: cloudpickle.loads(packed_piece))
