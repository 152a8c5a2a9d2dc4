"""Workers on a Dask cluster."""

import time
import uuid
from collections.abc import Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from pathlib import Path
from typing import Any

import cloudpickle

from optdesign.errors import InputError
from optdesign.search.parcel import Parcel, WorkerSetupError, unpack
from optdesign.search.scorer import Finished, Piece, Scorer
from optdesign.search.workers import WorkersLostError

CONNECT_TIMEOUT_S = 8.0
_RECOUNT_EVERY_S = 1.0


class DaskPool:
    """Workers may come and go during a run; Dask gives a dead worker's pieces to another."""

    shares_work, least_slice_s, slice_s = False, 0.02, 0.25

    def __init__(self, scheduler: Any, scorer: Scorer, code_files: Sequence[Path]) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("A scheduler needs Dask: pip install 'optdesign-formations[dask]'") from None
        try:
            self._parcel = Parcel.pack(scorer, code_files)
        except Exception as error:
            raise InputError(
                f"The problem cannot be sent to Dask's workers ({error}). Keep open files, locks and the like out of it."
            ) from None
        self._owns_client = not isinstance(scheduler, distributed.Client)
        self._client: Any = _connect(scheduler) if self._owns_client else scheduler
        if self._client.status != "running":
            raise InputError("The Dask client is closed. Make a new one, or give the scheduler's address.")
        self._size, self._counted_at = 0, -float("inf")
        self._sent: Any = None

    def start(self) -> None:
        # A task's result, unlike scattered data, is made again if the workers that held it die.
        self._sent = self._submit(_deliver, cloudpickle.dumps(self._parcel))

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
        return self._submit(_run, self._sent, cloudpickle.dumps(piece))

    def result(self, future: Any) -> Finished:
        from distributed import KilledWorker

        try:
            finished: Finished = future.result()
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
            raise
        return finished

    def close(self) -> None:
        self._sent = None
        if self._owns_client:
            with suppress(OSError):
                self._client.close(timeout=CONNECT_TIMEOUT_S)

    def _submit(self, *call: Any) -> Any:
        self._check_scheduler()
        return self._client.submit(*call, key=f"optdesign-{uuid.uuid4().hex}")

    def _check_scheduler(self) -> None:
        if self._client.status != "running":
            raise WorkersLostError("the scheduler has gone")


def _connect(address: Any) -> Any:
    from distributed import Client

    try:
        client_class: Any = Client
        return client_class(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError):
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, and give the address that it "
            "prints, such as tcp://HOST:8786."
        ) from None


def _deliver(packed: bytes) -> Parcel:
    parcel: Parcel = cloudpickle.loads(packed)
    return parcel


def _run(parcel: Parcel, packed: bytes) -> Finished:
    # Unpacked in this order, because a task may refer to the user's files.
    return unpack(parcel).run(cloudpickle.loads(packed))
