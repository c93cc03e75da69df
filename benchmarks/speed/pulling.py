"""Time a pull of 50,000 issues from the mock Jira server, against a bare loop over its pages."""

import os
import sys
import tempfile
import time
from pathlib import Path

import httpx
from measuring import SRGM, cost

from srgm_report.tasks.pull import pull
from srgm_report.tasks.settings import load_project

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
from support.servers.trackers import TOKEN, Tracker, issues, source
from support.servers.web import serving


def bare_loop(url: str) -> None:
    search = {"jql": "project = APP ORDER BY created ASC, key ASC"}
    with httpx.Client(auth=("qa@example.com", TOKEN), trust_env=False) as client:
        while not (page := client.post(f"{url}/rest/api/3/search/jql", json=search).json())[
            "isLast"
        ]:
            search["nextPageToken"] = page["nextPageToken"]


def seconds(work, *arguments) -> float:
    def once() -> float:
        start = time.perf_counter()
        work(*arguments)
        return time.perf_counter() - start

    return min(once() for _ in range(5))


def main() -> None:
    os.environ["SRGM_SOURCE_TOKEN"] = TOKEN
    with tempfile.TemporaryDirectory() as folder, serving(Tracker) as server:
        Path(folder, "srgm.toml").write_text('name = "x"\n' + source("jira-cloud", server.url))
        project, server.kind, server.issues = load_project(Path(folder)), "jira-cloud", issues(5000)
        few = seconds(pull, project)
        server.issues = issues(50_000)
        many, bare = seconds(pull, project), seconds(bare_loop, server.url)
        whole = cost(SRGM, "pull", folder, repeats=1)
    print(f"50,000 issues: {many:.2f} s, {many / bare:.2f} times a bare loop (target: 1.5)")
    print(
        f"  srgm pull: {whole} (target: 300 MB); ten times the issues cost {many / few:.1f} times"
    )


if __name__ == "__main__":
    main()
