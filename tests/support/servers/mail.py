"""A real SMTP server on loopback."""

import socket
from email import message_from_bytes, policy

from aiosmtpd.controller import Controller

BOARD = ["board@example.com", "chair@example.com"]
OWNER = "owner@example.com"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class MailServer:
    def __init__(self):
        self.port = free_port()
        self.received = []
        self.replies = {}  # for each recipient, the error replies to give in turn
        self.refusals = []  # the error replies to give to the next messages
        self._controller = None

    def start(self, **options):
        self._controller = Controller(self, "127.0.0.1", self.port, ready_timeout=30, **options)
        self._controller.start()

    def stop(self):
        if self._controller:
            self._controller.stop()
            self._controller = None

    def to(self, address):
        return [message for recipients, message in self.received if address in recipients]

    def settings(self, security="none", more=""):
        return (
            f'[email]\nto = {BOARD}\nfrom = "qa@example.com"\nowner = "{OWNER}"\n'
            f'host = "127.0.0.1"\nport = {self.port}\nsecurity = "{security}"\n{more}\n'
        )

    async def handle_RCPT(self, server, session, envelope, address, options):
        if self.replies.get(address):
            return self.replies[address].pop(0)
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if self.refusals:
            return self.refusals.pop(0)
        message = message_from_bytes(envelope.content, policy=policy.default)
        # Python keeps the space before a subject that was folded onto a line of its own.
        message.replace_header("Subject", message["Subject"].lstrip())
        self.received.append((envelope.rcpt_tos, message))
        return "250 OK"
