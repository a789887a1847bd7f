"""Loopback servers for the product to talk to: real SMTP, and a mock of Box's upload API."""

import asyncio
import email
import email.policy
import json
import socket
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.controller import Controller


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(check, seconds=40):
    deadline = time.monotonic() + seconds
    while not (result := check()):
        assert time.monotonic() < deadline, "It did not happen in time."
        time.sleep(0.25)
    return result


class MailServer:
    def __init__(self):
        self.port, self.messages, self.replies = free_port(), [], {}
        self.hanging, self.hung = False, 0

    def __enter__(self):
        self.controller = Controller(self, hostname="127.0.0.1", port=self.port)
        self.controller.start()
        return self

    def __exit__(self, *error):
        self.controller.stop()

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address not in self.replies:
            envelope.rcpt_tos.append(address)
        return self.replies.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        self.messages.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        self.hung += self.hanging
        while self.hanging:
            await asyncio.sleep(0.1)
        return "250 OK"

    def about(self, words):
        return [message for message in self.messages if words in message["Subject"]]


class MockBox:
    """Keeps each file's versions. As Box does, it answers 409 when a name exists in the folder."""

    def __enter__(self):
        self.files, self.failing_with = {}, None
        self.http = ThreadingHTTPServer(("127.0.0.1", 0), type("Handler", (_BoxHandler,), {"box": self}))
        threading.Thread(target=self.http.serve_forever, args=[0.05], daemon=True).start()
        self.settings = {
            "BOX_BASE_URL": f"http://127.0.0.1:{self.http.server_port}",
            "BOX_FOLDER_ID": "77",
            "BOX_CLIENT_ID": "id",
            "BOX_CLIENT_SECRET": "secret",
            "BOX_ENTERPRISE_ID": "1",
        }
        return self

    def __exit__(self, *error):
        self.http.shutdown()
        self.http.server_close()


class _BoxHandler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        if self.path == "/oauth2/token":
            return self.reply(200, {"access_token": "granted", "expires_in": 3600, "token_type": "bearer"})
        if status := self.box.failing_with or (self.headers["Authorization"] != "Bearer granted" and 401):
            return self.reply(status, {"type": "error", "status": status})
        form = email.message_from_bytes(f"Content-Type: {self.headers['Content-Type']}\r\n\r\n".encode() + body)
        attributes, content = (part.get_payload(decode=True) for part in form.get_payload())
        name, files = json.loads(attributes)["name"], self.box.files
        if self.path == "/2.0/files/content":
            if name in files:
                conflict = {"type": "file", "id": str(list(files).index(name))}
                return self.reply(409, {"code": "item_name_in_use", "context_info": {"conflicts": conflict}})
            files[name] = [content]
        else:
            list(files.values())[int(self.path.split("/")[3])].append(content)
        return self.reply(201, {"total_count": 1, "entries": [{"type": "file", "id": str(list(files).index(name))}]})

    def reply(self, status, document):
        body = json.dumps(document).encode()
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *args):
        pass
