"""A relay on a thread, between sockets that a test works step by step, and a recorder for it."""

import asyncio
import json
import pickle
import socket
import struct
import threading
from contextlib import ExitStack, contextmanager

from datasette_plugins.core.settings import Settings
from datasette_plugins.proxy.messages import Batch, Ended, Run, Target, new_compressor
from datasette_plugins.proxy.recorder.process import Recorder
from datasette_plugins.proxy.relay.calls import Router
from datasette_plugins.proxy.relay.connecting import forward_proxies
from datasette_plugins.proxy.relay.connections import ClientConnection
from datasette_plugins.proxy.relay.copies import Copier
from datasette_plugins.proxy.upstreams import BUILT_IN, parse_upstream
from tests.support.databases import book
from tests.support.servers import wait_until
from tests.wire.building import QUESTION, message_stream, sse

TIMEOUT = 30
BODY = json.dumps(QUESTION).encode()
EVENTS = [sse(chunk).encode() for chunk in message_stream("Neap", " tide.")]
CHUNKED = b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n"
LAST_CHUNK = b"0\r\n\r\n"


def chunk(data):
    return b"%x\r\n%b\r\n" % (len(data), data)


def request(body=BODY, *headers, line=b"POST /anthropic/v1/messages", host=b"127.0.0.1"):
    length = [b"Content-Length: %d" % len(body)] if body else []
    return b"\r\n".join([line + b" HTTP/1.1", b"Host: " + host, *headers, *length, b"", body])


def response(body, *headers, status=b"200 OK"):
    length = b"Content-Length: %d" % len(body)
    return b"\r\n".join([b"HTTP/1.1 " + status, *headers, length, b"", body])


class Peer:
    """One end of a connection."""

    def __init__(self, connection):
        connection.settimeout(TIMEOUT)
        self.socket, self.send = connection, connection.sendall
        self._file = connection.makefile("rb")
        self.read = self._file.read

    def head(self):
        """The lines of the next head."""
        return [line.rstrip() for line in iter(self._file.readline, b"\r\n") if line or self.fail()]

    def fail(self):
        raise EOFError("the connection was closed")

    def message(self):
        """The head and the body of a message that gives its length."""
        head = self.head()
        lengths = [int(line[15:]) for line in head if line.lower().startswith(b"content-length:")]
        return head, self.read(sum(lengths))

    def chunks(self, size=None):
        """`size` bytes of a chunked body, or else the rest of it and whether it had its end."""
        body = b""
        while size is None or len(body) < size:
            line = self._file.readline()
            if not line or int(line, 16) == 0:
                return body, bool(line) and self.head() == []
            body += self.read(int(line, 16) + 2)[:-2]
        return body

    def close(self, reset=False):
        if reset:
            self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        self._file.close()
        self.socket.close()


class Listener:
    def __init__(self):
        self.socket = socket.create_server(("127.0.0.1", 0))
        self.socket.settimeout(TIMEOUT)
        self.port = self.socket.getsockname()[1]
        self.url = f"http://127.0.0.1:{self.port}"

    def accept(self):
        connection, _ = self.socket.accept()
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return Peer(connection)

    def close(self):
        self.socket.close()


def connect(port):
    return Peer(socket.create_connection(("127.0.0.1", port)))


class Rig:
    def __init__(self, stack):
        self._stack, self.upstream, self.messages = stack, Listener(), []
        stack.callback(self.upstream.close)

    def put(self, message, body_bytes=0):
        """It stands in for the backlog."""
        self.messages.append(message)
        return True

    def client(self):
        return self._closing(connect(self.port))

    def server(self):
        return self._closing(self.upstream.accept())

    def _closing(self, peer):
        self._stack.callback(peer.close)
        return peer

    def call(self, sent=None):
        """Send a request, and return both ends once the upstream has read it."""
        client = self.client()
        client.send(sent or request())
        server = self.server()
        server.received = server.message()
        return client, server

    def whole_call(self, sent, answer):
        count = len(self.ended(0))
        client, server = self.call(sent)
        server.send(answer)
        self.ended(count + 1)
        return server.received, client.message()

    def ended(self, count=1):
        def found():
            return [message for message in self.messages if isinstance(message, Ended)]

        wait_until(lambda: len(found()) >= count, TIMEOUT)
        return found()


@contextmanager
def relaying(recorders=(), **urls):
    """Every built-in upstream is the rig's own. In `urls`, `{port}` is that upstream's port."""
    with ExitStack() as stack:
        rig, loop, clients = Rig(stack), asyncio.new_event_loop(), set()
        urls = dict.fromkeys(BUILT_IN, rig.upstream.url) | urls
        upstreams = {
            name: parse_upstream(name, url.format(port=rig.upstream.port), name)
            for name, url in urls.items()
        }
        rig.copier = Copier(rig)
        router = Router(upstreams, forward_proxies(upstreams.values()), recorders, rig.copier)
        server = loop.run_until_complete(
            loop.create_server(lambda: ClientConnection(router, clients), "127.0.0.1", 0)
        )
        rig.port, errors = server.sockets[0].getsockname()[1], []
        loop.set_exception_handler(lambda _, context: errors.append(context))
        thread = threading.Thread(target=loop.run_forever)
        thread.start()
        try:
            yield rig
        finally:
            loop.call_soon_threadsafe(loop.stop)
            thread.join()
            server.close()
            for client in list(clients):
                client.abandon()
            loop.run_until_complete(asyncio.sleep(0.001))
            loop.close()
        assert errors == []
        assert rig.copier.copied_bytes == 0


class Recording:
    """A recorder in this process."""

    def __init__(self, traffic, prompts, task=None, run_id="run"):
        self.traffic, self.prompts = traffic, prompts
        targets = (Target(book(path), Settings()) for path in (traffic, prompts))
        self.run = Run(run_id, task, *targets)
        self._recorder, self._compressor = Recorder(self.run), new_compressor()

    def take(self, messages, *, last=True):
        """Empty the list into the recorder, and return its report."""
        taken = [pickle.dumps(messages.pop(0)) for _ in range(len(messages))]
        packed = [self._compressor.compress(each, self._compressor.FLUSH_BLOCK) for each in taken]
        return self._recorder.record(Batch(packed, is_stopping=last, is_last=last))
