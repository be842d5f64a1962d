"""A loopback server that speaks OpenAI's chat protocol, for the real `llm` library to call."""

import json
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

USAGE = {"prompt_tokens": 1000, "completion_tokens": 100, "total_tokens": 1100}


@dataclass
class Refusal:
    status: int
    message: str
    retry_after: str = "0.001"


#: A reply whose connection breaks before any text is sent.
CUT_OFF = object()


class ModelServer(ThreadingHTTPServer):
    """`reply(material)` gives the text, an object to send as JSON, a `Refusal` or `CUT_OFF`."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/v1"
        self.requests = []
        self.reply = None
        #: Replies of their own for some models, by name.
        self.replies = {}
        self.usage = USAGE
        #: A slow reply waits for this.
        self.released = threading.Event()

    @property
    def materials(self):
        return [json.loads(request["messages"][-1]["content"]) for request in self.requests]


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        request = json.loads(self.rfile.read(int(self.headers["content-length"])))
        self.server.requests.append(request | {"authorization": self.headers["authorization"]})
        answer = self.server.replies.get(request["model"], self.server.reply)
        reply = answer(json.loads(request["messages"][-1]["content"]))
        if isinstance(reply, Refusal):
            body = json.dumps({"error": {"message": reply.message}})
            self._send(reply.status, "application/json", body, reply.retry_after)
            return
        if reply is CUT_OFF:
            self.wfile.write(b"HTTP/1.1 200 OK\r\ncontent-length: 100\r\n\r\n: thinking\n\n")
            return
        text = reply if isinstance(reply, str) else json.dumps(reply)
        chunks = [
            {"choices": [{"index": 0, "delta": {"role": "assistant", "content": text}}]},
            {"choices": [], "usage": self.server.usage},
        ]
        events = [json.dumps({"id": "reply", **chunk}) for chunk in chunks] + ["[DONE]"]
        self._send(200, "text/event-stream", "".join(f"data: {event}\n\n" for event in events))

    def _send(self, status, content_type, body, retry_after=None):
        with suppress(OSError):  # The caller may have been killed meanwhile.
            self.send_response(status)
            self.send_header("content-type", content_type)
            if retry_after:
                self.send_header("retry-after", retry_after)
            self.end_headers()
            self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


@contextmanager
def model_server():
    with ModelServer() as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.released.set()
            server.shutdown()
