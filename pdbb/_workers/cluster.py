"""A Dask cluster. Importing this module needs the extra `dask`."""

import pickle
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from typing import Any

import distributed

from pdbb._errors import InputError
from pdbb._workers.dispatch import Failure
from pdbb._workers.parcel import Parcel, held

SECONDS_TO_CONNECT = 4


class _Delivery(distributed.WorkerPlugin):  # type: ignore[misc]
    """Dask gives a plug-in to each worker once, and to any that joins later. Scattered data can be lost."""

    def __init__(self, parcel: Parcel) -> None:
        self.token, self.content = parcel.token, parcel.content

    def setup(self, worker: Any) -> None:
        held[self.token] = pickle.loads(self.content)

    def teardown(self, worker: Any) -> None:
        held.pop(self.token, None)


@contextmanager
def on_cluster(parcel: Parcel, client: Any) -> Iterator[None]:
    name = f"pdbb-{parcel.token}"
    try:
        try:
            client.register_plugin(_Delivery(parcel), name=name)
        except Exception as error:
            mend = "each needs the same version of pdbb"
            raise InputError(
                f"the cluster's workers cannot be used ({Failure.of(error).reason}); {mend}"
            ) from None
        yield
    finally:
        if client.status == "running":
            with suppress(Exception):  # the results matter more than a cluster that has gone
                client.unregister_worker_plugin(name)


@contextmanager
def connected(address: str) -> Iterator[Executor]:
    try:
        client = distributed.Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
    except Exception as error:
        example = "" if isinstance(error, OSError) else "; an address looks like tcp://host:8786"
        raise InputError(f"no Dask scheduler answers at {address!r}{example}") from None
    with client:
        if not client.nthreads():
            warnings.warn(f"the scheduler at {address} has no workers yet; waiting for one", stacklevel=1)
        yield client.get_executor()
