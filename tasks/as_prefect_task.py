"""Wrapping a stage's plain functions as Prefect tasks."""

import logging
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, ParamSpec, TypeVar, cast

from prefect import get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.utilities.annotations import opaque

from srgm_report.tasks.errors import InputError

P = ParamSpec("P")
R = TypeVar("R")

_progress = logging.getLogger("srgm_report.progress")


def stage(
    name: str, retry_after: Sequence[float] = ()
) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Make a function a Prefect task. `retry_after` lists the seconds before each retry."""

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        as_task = cast(Any, task)(
            function,
            name=name,
            cache_policy=NO_CACHE,  # A cache keyed on a path would return last week's content.
            persist_result=False,
            retries=len(retry_after),
            retry_delay_seconds=list(retry_after) or None,
            retry_condition_fn=_is_retryable,
        )

        @wraps(function)
        def run(*args: P.args, **kwargs: P.kwargs) -> R:
            # opaque() lets Prefect record task dependencies without traversing every defect.
            named = {key: opaque(value) for key, value in kwargs.items()}
            return cast(R, as_task(*map(opaque, args), **named))

        return run

    return decorate


def _is_retryable(task: object, task_run: object, state: State[Any]) -> bool:
    return not isinstance(state.result(raise_on_failure=False), InputError)


def announce(message: str) -> None:
    """Log a progress message to both the Prefect UI and the terminal."""
    get_run_logger().info(message)
    _progress.info(message)
