"""Passing a program's requests on to our server, and keeping them to be sent again."""

from collections.abc import Callable, Iterable

import httpx2

from conformance.comparison import Comparison
from conformance.loopback import HttpRequest, HttpResponse


def relay_to(
    client: httpx2.Client, sent: list[HttpRequest]
) -> Callable[[HttpRequest], HttpResponse]:
    """Serve the result with `loopback.serving`. It appends each request to `sent`."""

    def relay(request: HttpRequest) -> HttpResponse:
        sent.append(request)
        response = _send(client, request)
        content_type = response.headers.get("content-type", "text/plain")
        return HttpResponse(response.status_code, content_type, [response.content])

    return relay


def send_again(client: httpx2.Client, sent: Iterable[HttpRequest], comparison: Comparison) -> None:
    for request in sent:
        response = _send(client, request)
        if not response.is_success:
            problem = f"{request.method} {request.path} got {response.status_code}"
            comparison.differences.append(problem)


def _send(client: httpx2.Client, request: HttpRequest) -> httpx2.Response:
    of_one_hop = ("host", "connection", "content-length", "transfer-encoding")
    headers = {name: value for name, value in request.headers.items() if name not in of_one_hop}
    return client.request(request.method, request.path, headers=headers, content=request.body)
