"""Certificates are checked, and the user's own proxy is used."""

import base64
import ssl
import subprocess

import pytest

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.proxy.relay import connecting
from datasette_plugins.proxy.upstreams import parse_upstream
from tests.proxy.rig import BODY, Listener, Peer, relaying, request, response


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    """Self-signed for 127.0.0.1, with its key in the same file."""
    path = tmp_path_factory.mktemp("tls") / "server.pem"
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2"
    names = ["-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"]
    made = subprocess.run(
        [*command.split(), *names, "-keyout", "-"], capture_output=True, check=True
    )
    path.write_bytes(made.stdout)
    return path


@pytest.fixture(autouse=True)
def fresh_trust():
    connecting._tls.cache_clear()
    yield
    connecting._tls.cache_clear()


def secured(peer, certificate):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate)
    return Peer(context.wrap_socket(peer.socket.dup(), server_side=True))


@pytest.mark.parametrize("variable", ["SSL_CERT_FILE", "NODE_EXTRA_CA_CERTS"])
def test_a_trusted_certificate_is_accepted(certificate, monkeypatch, variable):
    monkeypatch.setenv(variable, str(certificate))
    with relaying(anthropic="https://127.0.0.1:{port}") as rig:
        client = rig.client()
        client.send(request())
        server = secured(rig.server(), certificate)
        assert server.message()[1] == BODY
        server.send(response(b"ok"))
        assert client.message()[1] == b"ok"


@pytest.mark.parametrize(("host", "cause"), [("127.0.0.1", "signed"), ("localhost", "mismatch")])
def test_an_unknown_authority_or_another_name_gets_no_request(
    certificate, monkeypatch, host, cause
):
    if cause == "mismatch":
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    with relaying(anthropic=f"https://{host}:{{port}}") as rig:
        client = rig.client()
        client.send(request())
        with pytest.raises((OSError, EOFError)):
            secured(rig.server(), certificate).message()
        head, body = client.message()
    assert head[0] == b"HTTP/1.1 502 Bad Gateway"
    assert b"certificate is not trusted" in body and cause.encode() in body


@pytest.fixture
def users_proxy(monkeypatch):
    proxy = Listener()
    monkeypatch.setenv("HTTPS_PROXY", f"http://me:p%40ss@127.0.0.1:{proxy.port}")
    yield proxy
    proxy.close()


def test_a_call_is_tunnelled_through_https_proxy(users_proxy, certificate, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    with relaying(anthropic="https://127.0.0.1:{port}") as rig:
        client = rig.client()
        client.send(request())
        tunnel, address = users_proxy.accept(), b"127.0.0.1:%d" % rig.upstream.port
        assert tunnel.head() == [
            b"CONNECT %b HTTP/1.1" % address,
            b"Host: " + address,
            b"Proxy-Authorization: Basic " + base64.b64encode(b"me:p@ss"),
        ]
        tunnel.send(b"HTTP/1.0 200 Connection established\r\n\r\n")
        server = secured(tunnel, certificate)
        for answer in (b"one", b"two"):
            head, body = server.message()
            assert (len(head), body) == (3, BODY)
            server.send(response(answer))
            assert client.message()[1] == answer
            client.send(request())


def test_a_proxy_that_refuses_is_named(users_proxy):
    with relaying(anthropic="https://127.0.0.1:{port}") as rig:
        client = rig.client()
        client.send(request())
        tunnel = users_proxy.accept()
        tunnel.head()
        tunnel.send(response(b"", status=b"407 Proxy Authentication Required"))
        assert b"answered 'HTTP/1.1 407 Proxy" in client.message()[1]


def test_which_upstreams_go_through_which_proxy(monkeypatch):
    urls = {"a": "https://a.example", "b": "https://b.corp.example", "c": "http://c.example"}
    upstreams = [parse_upstream(n, url, n) for n, url in (urls | {"d": "http://localhost"}).items()]
    monkeypatch.setenv("HTTPS_PROXY", "secure.example:3128")
    monkeypatch.setenv("ALL_PROXY", "http://other.example")
    monkeypatch.setenv("NO_PROXY", ".corp.example")
    found = {name: p.address.url for name, p in connecting.forward_proxies(upstreams).items()}
    assert found == {"a": "http://secure.example:3128", "c": "http://other.example"}

    monkeypatch.setenv("ALL_PROXY", "socks5://other.example")
    with pytest.raises(InvalidInputError, match="ALL_PROXY: a SOCKS proxy"):
        connecting.forward_proxies(upstreams)
