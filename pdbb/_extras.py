"""What to say when an optional library is not installed."""

from collections.abc import Iterator
from contextlib import contextmanager

LIBRARIES = {"pulp": "pulp", "cvxpy": "cvxpy", "dask": "distributed"}  # by extra


@contextmanager
def needing(extra: str, user: str | None = None) -> Iterator[None]:
    """Around the import of that extra's library. Its user is pdbb's module of that name, unless given."""
    library = LIBRARIES[extra]
    try:
        yield
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] != library:
            raise
        mend = f'run pip install {library}, or in pdbb\'s source folder, pip install ".[{extra}]"'
        raise ModuleNotFoundError(f"{user or f'pdbb.{extra}'} needs {extra}: {mend}", name=library) from None
