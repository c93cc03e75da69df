"""Fake tracker APIs on loopback, with realistic paging, limits and failures."""

import base64
import json
import re
from bisect import bisect_right
from datetime import datetime, timedelta
from http.server import BaseHTTPRequestHandler
from urllib.parse import parse_qsl, urlencode, urlsplit

TOKEN = "s3cret-t0ken"
PRIVATE = {"title": "private words", "summary": "private words", "author": {"name": "private one"}}
QUERIES = {
    "jira-cloud": "project = APP ORDER BY updated DESC",
    "jira-server": "project = APP",
    "github": "acme/app",
    "gitlab": "acme/app",
    "azure-devops": "",
    "bugzilla": "product=App&f1=priority&o1=notequals&v1=P5",
}


def issues(count):
    """Return issues where every fifth is a task, every seventh a duplicate, every third open."""
    start = datetime(2026, 1, 5)
    return [
        {
            "n": n,
            "created": f"{start + timedelta(minutes=90 * n):%Y-%m-%dT%H:%M:%S}Z",
            "closed": None
            if n % 3 == 0 and n % 7
            else f"{start + timedelta(2, minutes=90 * n):%Y-%m-%dT%H:%M:%S}Z",
            "bug": n % 5 != 0,
            "duplicate": n % 7 == 0,
        }
        for n in range(1, count + 1)
    ]


class Tracker(BaseHTTPRequestHandler):
    """Serve the server's `issues` in the API of its `kind`.

    The server's optional `before(number)` hook runs before each request. It may edit the issues, or
    return a response to send instead.
    """

    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        parts, server = urlsplit(self.path), self.server
        length = int(self.headers.get("Content-Length") or 0)
        self.body = json.loads(self.rfile.read(length)) if length else {}
        self.route, self.params = parts.path, dict(parse_qsl(parts.query))
        server.requests.append((self.path, dict(self.headers), self.body))
        instead = getattr(server, "before", lambda _: None)(len(server.requests))
        status, body, *headers = instead or getattr(self, server.kind.replace("-", "_"))(
            server.issues
        )
        content = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(status)
        for name, value in {"Content-Length": len(content), **dict(*headers)}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(content)

    do_POST = do_GET

    def log_message(self, *_):
        pass

    def knows(self, user=None):
        basic = "Basic " + base64.b64encode(f"{user}:{TOKEN}".encode()).decode()
        return self.headers["Authorization"] == (f"Bearer {TOKEN}" if user is None else basic)

    def link(self, **params):
        return {
            "Link": f'<{self.server.url}{self.route}?{urlencode(self.params | params)}>; rel="next"'
        }

    def jira(self, issue):
        assert self.body["jql"] == "project = APP ORDER BY created ASC, key ASC"
        resolution = "Duplicate" if issue["duplicate"] else "Done"
        fields = {
            "created": issue["created"].replace("Z", ".000+0000"),
            "resolutiondate": issue["closed"],
            "issuetype": {"name": "Bug" if issue["bug"] else "Task"},
            "status": {"name": "Live", "statusCategory": {"id": 3, "key": "done"}}
            if issue["closed"]
            else {"name": "Parked", "statusCategory": {"id": 2, "key": "new"}},
            "resolution": issue["closed"] and {"name": resolution},
            "versions": [{"name": "4.2"}],
        }
        if "summary" in self.body["fields"]:
            fields["priority"] = {"name": "Blocker" if issue["n"] == 3 else "Minor"}
        if "customfield_10042" in self.body["fields"]:
            fields["customfield_10042"] = {"self": "link", "value": "S2", "id": "10101"}
        return {
            "id": str(10_000 + issue["n"]),
            "key": f"APP-{issue['n']}",
            "fields": fields | PRIVATE,
        }

    def jira_cloud(self, every):
        known = self.knows("qa@example.com")
        if self.route == "/rest/api/3/myself":
            return (200, {}) if known else (401, b"Client must be authenticated")
        every = every if known else []
        if self.route == "/rest/api/3/search/approximate-count":
            return 200, {"count": len(every)}
        if self.route != "/rest/api/3/search/jql":
            return 410, {"errorMessages": ["The requested API has been removed."]}
        page = after(every, int(self.body.get("nextPageToken", 0)), 100)
        more = {"nextPageToken": str(page[-1]["n"])} if page[-1:] != every[-1:] else {}
        return 200, {"issues": list(map(self.jira, page)), "isLast": not more, **more}

    def jira_server(self, every):
        if self.route == "/rest/api/2/myself":
            return (200, {}) if self.knows() else (401, {"message": "not logged in"})
        page = every[self.body["startAt"] :][:100]
        return 200, {"total": len(every), "issues": list(map(self.jira, page))}

    def labelled(self, issue):
        return PRIVATE | {
            "created_at": issue["created"],
            "closed_at": issue["closed"],
            "milestone": {"title": "4.2"},
        }

    def github(self, every):
        if not self.knows():
            return 401, {"message": "Bad credentials"}
        if self.route == "/repos/acme/app/releases":
            return self.github_releases(getattr(self.server, "releases", []))
        if self.route != "/repos/acme/app/issues" or self.params["state"] != "all":
            return 404, {"message": "Not Found"}
        page = after(every, int(self.params.get("after", 0)), 99)
        items = [
            self.labelled(issue)
            | {
                "number": issue["n"],
                "state": "closed" if issue["closed"] else "open",
                "state_reason": "duplicate" if issue["duplicate"] else None,
                "labels": [{"name": "bug" if issue["bug"] else "enhancement"}],
            }
            for issue in page
        ]
        items += [
            item | {"number": -item["number"], "pull_request": {"url": ""}} for item in items[:1]
        ]
        return 200, items, self.link(after=page[-1]["n"]) if page[-1:] != every[-1:] else {}

    def github_releases(self, releases):
        """Serve releases like GitHub, which links to an eleventh page but refuses to serve it."""
        number = int(self.params.get("page", 1))
        if number > 10:
            return 422, {"message": "Only the first 1000 results are available."}
        more = self.link(page=number + 1) if 100 * number < len(releases) else {}
        return 200, releases[100 * number - 100 : 100 * number], more

    def gitlab(self, every):
        """Serve issues like a GitLab version that still uses numbered pages."""
        if not self.knows():
            return 401, {"message": "401 Unauthorized"}
        if self.route == "/api/v4/projects/acme%2Fapp/releases":
            return 200, []
        assert self.route == "/api/v4/projects/acme%2Fapp/issues"
        number = int(self.params.get("page", 1))
        items = [
            self.labelled(issue)
            | {
                "iid": issue["n"],
                "state": "closed" if issue["closed"] else "opened",
                "labels": ["type::bug" if issue["bug"] else "type::feature"],
                "_links": {"closed_as_duplicate_of": "link" if issue["duplicate"] else None},
            }
            for issue in every[100 * number - 100 : 100 * number]
        ]
        more = self.link(page=number + 1) if 100 * number < len(every) else {}
        return 200, items, {"X-Total": len(every), **more}

    def azure_devops(self, every):
        if not self.knows(""):
            return 203, b"<html>Sign in</html>"
        if self.route == "/_apis/wit/wiql":
            last = int(re.search(r"\[System.Id\] > (\d+)", self.body["query"])[1])
            found = after(every, last, int(self.params.get("$top", 10**9)))
            if len(found) >= 20_000:
                return 400, {"message": "VS402337: the number of work items exceeds the limit"}
            return 200, {"workItems": [{"id": issue["n"]} for issue in found]}
        if len(self.body["ids"]) > 200:
            return 400, {"message": "VS403474: you requested too many work items"}
        wanted = set(self.body["ids"])
        value = [
            {
                "id": issue["n"],
                "fields": {
                    "System.CreatedDate": issue["created"],
                    "System.WorkItemType": "Bug" if issue["bug"] else "Task",
                    "System.State": "Closed" if issue["closed"] else "Active",
                    "System.Reason": "Duplicate" if issue["duplicate"] else "Verified",
                    "Microsoft.VSTS.Common.ClosedDate": issue["closed"],
                    "Microsoft.VSTS.Build.FoundIn": "4.2",
                },
            }
            for issue in every
            if issue["n"] in wanted
        ]
        return 200, {"value": value + [None] * (len(wanted) - len(value))}

    def bugzilla(self, every):
        """Serve bugs, reading the key as `key_in` says. Anonymous users see every second bug."""
        key_in = getattr(self.server, "key_in", "header")
        key = {
            "header": self.headers["X-BUGZILLA-API-KEY"] or self.params.get("Bugzilla_api_key"),
            "bearer": self.headers.get("Authorization", "").removeprefix("Bearer "),
            "query": self.params.get("Bugzilla_api_key"),
        }.get(key_in)
        if key_in == "bearer" and "Bugzilla_api_key" in self.params:
            return 400, {"error": True, "code": 32000, "message": "Use the Authorization header."}
        if key and key != TOKEN:
            return 200, {"error": True, "code": 306, "message": f"The API key {key} is invalid."}
        if not key and getattr(self.server, "requires_login", False):
            return 401, {"error": True, "code": 410, "message": "Log in first."}
        if self.route == "/rest/user":
            refusal = {"error": True, "code": 505, "message": "Log in to search for users."}
            return (200, {"users": []}) if key else (401, refusal)
        every = every if key else every[::2]
        assert (self.params["f1"], self.params["f2"]) == ("priority", "bug_id")
        bugs = [
            {
                "id": issue["n"],
                "creation_time": issue["created"],
                "cf_last_resolved": issue["closed"],
                "severity": "normal" if issue["bug"] else "enhancement",
                "status": "RESOLVED" if issue["closed"] else "NEW",
                "resolution": "DUPLICATE"
                if issue["duplicate"]
                else ("FIXED" if issue["closed"] else ""),
                "version": "4.2",
            }
            for issue in after(every, int(self.params["v2"]), 100)
        ]
        return 200, {"bugs": bugs}


def after(every, number, most):
    start = bisect_right(every, number, key=lambda issue: issue["n"])
    return every[start : start + most]


def source(kind, url, more=""):
    user = 'user = "qa@example.com"' if kind == "jira-cloud" else ""
    return f'[source]\nkind = "{kind}"\nurl = "{url}"\nquery = "{QUERIES[kind]}"\n{user}\n{more}\n'
