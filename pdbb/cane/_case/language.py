"""A case's own language, which holds for all that is done with it."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import wraps
from typing import Any, TypeVar, cast

from pdbb._language import speaking
from pdbb.cane._case.case import Case

Function = TypeVar("Function", bound=Callable[..., Any])


def speaking_for(case: Case) -> AbstractContextManager[None]:
    return speaking(case.settings.get("language") if isinstance(case, Case) else None)


def in_its_language(function: Function) -> Function:
    """For a function whose first parameter is `case`."""

    @wraps(function)
    def spoken(case: Case, *arguments: Any, **options: Any) -> Any:
        with speaking_for(case):
            return function(case, *arguments, **options)

    return cast(Function, spoken)
