"""How a stage's plain functions become Prefect tasks."""

import logging
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar, cast

from prefect import get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.utilities.annotations import quote

P = ParamSpec("P")
R = TypeVar("R")

_progress = logging.getLogger("srgm_report.progress")


def stage(name: str) -> Callable[[Callable[P, R]], Callable[P, R]]:
    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        # No cache: one keyed on a path would return last week's content.
        as_task = cast(Any, task)(function, name=name, cache_policy=NO_CACHE, persist_result=False)

        @wraps(function)
        def run(*args: P.args, **kwargs: P.kwargs) -> R:
            # Unquoted, Prefect would walk every defect in search of futures.
            quoted = {key: quote(value) for key, value in kwargs.items()}
            return cast(R, as_task(*map(quote, args), **quoted))

        return run

    return decorate


def announce(message: str) -> None:
    """Tell both the Prefect UI and a watching terminal."""
    get_run_logger().info(message)
    _progress.info(message)
