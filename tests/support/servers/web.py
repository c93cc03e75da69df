"""An HTTP server on loopback."""

import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


@contextmanager
def serving(handler, tls=None):
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.url = f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}"
        server.requests = []
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


class _Listener(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.requests.append((self.path, body.decode()))
        self.send_response(500 if self.path in self.server.failing else 200)
        self.send_header("Content-Length", "2")
        self.end_headers()
        self.wfile.write(b"ok")

    do_GET = do_POST

    def log_message(self, *_):
        pass


@contextmanager
def listening():
    """Yield a server that records each path and body, and returns 500 for paths in `failing`."""
    with serving(_Listener) as server:
        server.failing = set()
        yield server


@contextmanager
def answering(*replies):
    """Yield a server that gives each request the next of these raw replies.

    For a reply of two pieces, the first is sent once and the second is repeated without end.
    """

    class Handler(_Listener):
        def do_POST(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            self.server.requests.append((self.command, body.decode()))
            reply = replies[min(len(self.server.requests), len(replies)) - 1]
            if isinstance(reply, str):
                self.wfile.write(reply.encode())
                return
            with suppress(OSError):
                self.wfile.write(reply[0].encode())
                while not done.wait(0.05):
                    self.wfile.write(reply[1].encode())

        do_GET = do_POST

    done = threading.Event()
    with serving(Handler) as server:
        try:
            yield server
        finally:
            done.set()
