"""Checking that the files which a work pool's runs write to a project folder will persist."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from prefect import get_client
from prefect.client.schemas.objects import WorkPool
from prefect.exceptions import ObjectNotFound

from srgm_report.tasks.errors import InputError


def read_pool(name: str) -> WorkPool:
    with get_client(sync_client=True) as client:
        try:
            return client.read_work_pool(name)
        except ObjectNotFound:
            raise InputError(
                f'there is no work pool "{name}". Create it with '
                f"`prefect work-pool create {name} --type process`."
            ) from None


def check_mounted(name: str, folder: Path) -> None:
    pool = read_pool(name)
    mounts = {"docker": _docker_mounts, "kubernetes": _kubernetes_mounts}.get(pool.type)
    if mounts is None and not (pool.is_push_pool or pool.is_managed_pool):
        return
    # The innermost mount that contains the folder determines where its files are stored.
    containing = {
        Path(target): is_kept
        for target, is_kept in (mounts(pool.base_job_template) if mounts else ())
        if folder.is_relative_to(target)
    }
    if not (containing and containing[max(containing)]):
        raise InputError(
            f'the work pool "{name}" discards the files of each run, so the history and the record '
            f"of mail would be lost. Mount {folder} in its jobs, writable and at the same path, as "
            "docs/container.md shows."
        )


def _docker_mounts(template: Mapping[str, Any]) -> Iterator[tuple[str, bool]]:
    for volume in _resolved(template.get("job_configuration", {}).get("volumes"), template) or ():
        source, _, rest = volume.partition(":")
        target, _, options = rest.partition(":")
        # Without a source, Docker makes a new volume for each run.
        yield target or source, bool(target) and "ro" not in options.split(",")


def _kubernetes_mounts(template: Mapping[str, Any]) -> Iterator[tuple[str, bool]]:
    manifest = template.get("job_configuration", {}).get("job_manifest", {})
    pod = manifest.get("spec", {}).get("template", {}).get("spec", {})
    persistent = {
        volume.get("name")
        for volume in _resolved(pod.get("volumes"), template) or ()
        if volume.keys().isdisjoint({"emptyDir", "ephemeral", "configMap", "secret", "projected"})
    }
    for container in pod.get("containers", [])[:1]:
        for mount in _resolved(container.get("volumeMounts"), template) or ():
            yield mount["mountPath"], mount.get("name") in persistent and not mount.get("readOnly")


def _resolved(value: Any, template: Mapping[str, Any]) -> Any:
    """Replace a placeholder such as "{{ volumes }}" with the default value of that variable."""
    if not isinstance(value, str):
        return value
    variables = template.get("variables", {}).get("properties", {})
    return variables.get(value.strip("{} "), {}).get("default")
