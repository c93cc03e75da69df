"""A token endpoint, and an SMTP server that takes only XOAUTH2, on loopback."""

import base64
import json
from http.server import BaseHTTPRequestHandler
from urllib.parse import parse_qsl

from aiosmtpd.smtp import AuthResult

from support.servers.mail import MailServer

TOKEN = "ya29." + "t" * 300


class TokenEndpoint(BaseHTTPRequestHandler):
    def do_POST(self):
        form = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        self.server.requests.append(form)
        good = form.get("client_secret") == "hunter2"
        refusal = {"error": "invalid_client", "error_description": f"bad {form['client_secret']}"}
        granted = {"access_token": TOKEN, "token_type": "Bearer", "expires_in": 3599}
        self.send_response(200 if good else 401)
        self.send_header("Content-Type", "application/json")
        self.end_headers()
        self.wfile.write(json.dumps(granted if good else refusal).encode())

    def log_message(self, *_):
        pass


class OAuthMailServer(MailServer):
    def start(self):
        super().start(auth_require_tls=False, auth_exclude_mechanism=["PLAIN", "LOGIN"])

    async def auth_XOAUTH2(self, server, arguments):
        if (
            base64.b64decode(arguments[1])
            == f"user=qa@example.com\1auth=Bearer {TOKEN}\1\1".encode()
        ):
            return AuthResult(success=True)
        # Like Gmail, send the reason as a challenge, and refuse after the client's empty answer.
        await server.challenge_auth(b'{"status": "401"}')
        return AuthResult(success=False, handled=False)
