"""CPU time per call of the barest relay on each HTTP library that the proxy could be built on.

It needs aiohttp, which the project does not install.
"""

import argparse
import asyncio
import multiprocessing

import aiohttp
import h11
import httptools
import httpx2
import psutil
import uvicorn
from aiohttp import web

from benchmarks.measuring import report
from benchmarks.proxy_load import agent_requests, listen, model_server, play

PATH = "/v1/messages"


async def with_uvicorn_and_httpx2(listener, port: int) -> None:
    client = httpx2.AsyncClient(base_url=f"http://127.0.0.1:{port}", trust_env=False)

    async def app(scope, receive, send) -> None:
        async def body():
            more = True
            while more:
                message = await receive()
                more = message.get("more_body", False)
                yield message["body"]

        async with client.stream("POST", PATH, headers=scope["headers"], content=body()) as reply:
            await send({"type": "http.response.start", "status": reply.status_code})
            async for piece in reply.aiter_raw():
                await send({"type": "http.response.body", "body": piece, "more_body": True})
            await send({"type": "http.response.body"})

    await uvicorn.Server(uvicorn.Config(app, log_level="error", lifespan="off")).serve([listener])


async def with_aiohttp(listener, port: int) -> None:
    client = aiohttp.ClientSession(f"http://127.0.0.1:{port}", auto_decompress=False)

    async def answer(request):
        async with client.post(PATH, headers=request.headers, data=request.content) as reply:
            response = web.StreamResponse(status=reply.status)
            await response.prepare(request)
            async for piece in reply.content.iter_any():
                await response.write(piece)
            return response

    server = await asyncio.get_running_loop().create_server(web.Server(answer), sock=listener)
    await server.serve_forever()


async def _with_parsers(listener, port: int, parsers) -> None:
    """Copy bytes both ways, while a pair of parsers finds the messages in them."""

    async def copy(reader, writer, parse) -> None:
        while data := await reader.read(1 << 18):
            writer.write(data)
            parse(data)
        writer.close()

    async def relay(reader, writer) -> None:
        replies, requests = await asyncio.open_connection("127.0.0.1", port)
        of_requests, of_replies = parsers()
        await asyncio.gather(copy(reader, requests, of_requests), copy(replies, writer, of_replies))

    await (await asyncio.start_server(relay, sock=listener)).serve_forever()


async def with_h11(listener, port: int) -> None:
    def parsers():
        server, client = h11.Connection(h11.SERVER), h11.Connection(h11.CLIENT)

        def between(source, target):
            def parse(data: bytes) -> None:
                source.receive_data(data)
                while (event := source.next_event()) not in (h11.NEED_DATA, h11.PAUSED):
                    target.send(event)
                if server.our_state is h11.DONE:
                    server.start_next_cycle()
                    client.start_next_cycle()

            return parse

        return between(server, client), between(client, server)

    await _with_parsers(listener, port, parsers)


async def with_httptools(listener, port: int) -> None:
    class Callbacks:
        def on_header(self, name: bytes, value: bytes) -> None:
            self.header = name, value

        def on_body(self, data: bytes) -> None:
            self.piece = data

    kinds = (httptools.HttpRequestParser, httptools.HttpResponseParser)
    await _with_parsers(listener, port, lambda: [kind(Callbacks()).feed_data for kind in kinds])


def _run(relay, listener, port: int) -> None:
    asyncio.run(relay(listener, port))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--calls", type=int, default=500)
    requests = agent_requests(parser.parse_args().calls)
    with model_server() as upstream:
        for relay in (with_httptools, with_aiohttp, with_h11, with_uvicorn_and_httpx2):
            with listen() as listener:
                process = multiprocessing.Process(target=_run, args=(relay, listener, upstream))
                process.start()
                try:
                    port, watched = listener.getsockname()[1], psutil.Process(process.pid)
                    play(port, PATH, requests[:10])
                    before = sum(watched.cpu_times()[:2])
                    play(port, PATH, requests, streams=10)
                    used = sum(watched.cpu_times()[:2]) - before
                finally:
                    process.kill()
                    process.join()
            name = relay.__name__.removeprefix("with_").replace("_", " ")
            report(name, 1000 * used / len(requests), "ms a call")


if __name__ == "__main__":
    main()
