"""The recording proxy beside a direct connection, mitmproxy and LiteLLM, all on loopback."""

import argparse
import json
import os
import shutil
import signal
import socket
import statistics
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

import psutil

from benchmarks.measuring import report
from benchmarks.proxy_load import (
    KEY,
    MODEL,
    OUTPUT_TOKENS,
    agent_requests,
    large_requests,
    model_server,
    play,
)
from conformance.recording.checks import record_command, record_variables
from tests.support.databases import sql
from tests.support.servers import free_port, wait_until

PATH = "/v1/messages"
STREAMS = 50
WARM_UP_CALLS = 10
#: Between the calls whose first byte is timed.
PAUSE_SECONDS = 0.02
OURS = "record"
MAX_MEMORY_MB = 300
#: Each is just under the largest request that is recorded whole.
LARGE_CALLS, LARGE_MB = 20, 7


@dataclass
class Proxy:
    name: str
    #: Given the port to listen on.
    command: Callable[[int], Sequence[object]]
    path: str = PATH
    variables: dict[str, str] = field(default_factory=dict)
    #: Whether it keeps the calls' bodies.
    records: bool = False
    #: It is given this share of the calls, since it is slow.
    share: float = 1


@dataclass
class Result:
    added_median: float = 0
    added_p99: float = 0
    calls: int = 0
    calls_a_second: float = 0
    #: Counting the time that it then takes to stop, in which a recorder saves.
    saved_a_second: float = 0
    peak_mb: float = 0


def proxies(options: argparse.Namespace, upstream: str, folder: Path) -> Iterator[Proxy]:
    yield Proxy(
        OURS,
        lambda port: [*record_command(upstream)[:-1], "--port", port],
        f"/anthropic{PATH}",
        record_variables(folder),
        records=True,
    )
    if options.mitmdump:
        mitmdump = [options.mitmdump, "-q", "--listen-host", "127.0.0.1"]
        mitmdump += ["--mode", f"reverse:{upstream}", "--set", f"hardump={folder / 'calls.har'}"]
        yield Proxy("mitmproxy, buffering", lambda port: [*mitmdump, "-p", port], records=True)
        streaming = [*mitmdump, "--set", "stream_large_bodies=1"]
        yield Proxy("mitmproxy, streaming", lambda port: [*streaming, "-p", port])
    if options.litellm:
        model = {"model": f"anthropic/{MODEL}", "api_base": upstream, "api_key": "not-a-real-key"}
        config = folder / "litellm.yaml"
        config.write_text(
            json.dumps({"model_list": [{"model_name": MODEL, "litellm_params": model}]})
        )
        litellm = [options.litellm, "--config", config, "--host", "127.0.0.1", "--telemetry", False]
        # Without these it fetches its prices and other lists from the internet.
        local = ["MODEL_COST_MAP", "ANTHROPIC_BETA_HEADERS", "AUTOROUTER_PRESETS"]
        local += ["BLOG_POSTS", "POLICY_TEMPLATES"]
        variables = {f"LITELLM_LOCAL_{name}": "True" for name in local}
        variables |= {"LITELLM_LOG": "ERROR", "LITELLM_MASTER_KEY": KEY}
        yield Proxy("LiteLLM", lambda port: [*litellm, "--port", port], PATH, variables, share=0.3)


@contextmanager
def running(proxy: Proxy, folder: Path, result: Result) -> Iterator[int]:
    port, log = free_port(), folder / "proxy.log"
    with log.open("wb") as output:
        process = subprocess.Popen(
            [str(word) for word in proxy.command(port)],
            env={"PATH": os.defpath, "HOME": str(folder), **proxy.variables},
            cwd=folder,
            stdout=output,
            stderr=output,
        )

    def is_listening() -> bool:
        assert process.poll() is None, f"{proxy.name} has stopped: {log.read_text()}"
        with socket.socket() as probe:
            time.sleep(0.1)
            return probe.connect_ex(("127.0.0.1", port)) == 0

    def watch_memory(family: list[psutil.Process]) -> None:
        with suppress(psutil.Error):
            while process.returncode is None:
                used = sum(member.memory_info().rss for member in family)
                result.peak_mb = max(result.peak_mb, used / 1e6)
                time.sleep(0.1)

    try:
        wait_until(is_listening, 300)
        time.sleep(2)
        parent = psutil.Process(process.pid)
        threading.Thread(target=watch_memory, args=([parent, *parent.children(True)],)).start()
        yield port
    finally:
        process.send_signal(signal.SIGINT)
        process.wait()


def percentiles(seconds: list[float]) -> tuple[float, float]:
    cuts = statistics.quantiles(seconds, n=100, method="inclusive")
    return 1000 * cuts[49], 1000 * cuts[98]


def measure(
    proxy: Proxy, folder: Path, one_by_one: list[bytes], at_once: list[bytes], direct: list[float]
) -> Result:
    result = Result()
    one_by_one, at_once = (some[: int(len(some) * proxy.share)] for some in (one_by_one, at_once))
    with running(proxy, folder, result) as port:
        play(port, proxy.path, one_by_one[:WARM_UP_CALLS])
        time.sleep(2)
        waits = play(port, proxy.path, one_by_one, pause=PAUSE_SECONDS)
        result.added_median, result.added_p99 = (
            through - without
            for through, without in zip(percentiles(waits), percentiles(direct), strict=True)
        )
        time.sleep(2)
        start = time.perf_counter()
        play(port, proxy.path, at_once, STREAMS)
        result.calls_a_second = len(at_once) / (time.perf_counter() - start)
    result.saved_a_second = len(at_once) / (time.perf_counter() - start)
    result.calls = len(one_by_one[:WARM_UP_CALLS]) + len(one_by_one) + len(at_once)
    report(f"{proxy.name}: added to the first byte, median", result.added_median, "ms")
    report(f"{proxy.name}: added to the first byte, 99th percentile", result.added_p99, "ms")
    report(f"{proxy.name}: {STREAMS} streams at once", result.calls_a_second, "calls/s")
    if proxy.records:
        report(f"{proxy.name}: the same, until all are saved", result.saved_a_second, "calls/s")
    report(
        f"{proxy.name}: peak memory",
        result.peak_mb,
        "MB",
        at_most=MAX_MEMORY_MB if proxy.name == OURS else None,
    )
    return result


def measure_large_calls(proxy: Proxy, folder: Path) -> None:
    requests, result = large_requests(LARGE_CALLS, LARGE_MB), Result()
    with running(proxy, folder, result) as port:
        play(port, proxy.path, requests, LARGE_CALLS)
    label = f"{proxy.name}: peak memory, {LARGE_CALLS} requests of {LARGE_MB} MB at once"
    report(label, result.peak_mb, "MB", at_most=MAX_MEMORY_MB)


def compare(ours: Result, peers: list[tuple[Proxy, Result]]) -> None:
    if not peers:
        print("Give --mitmdump and --litellm to compare.")
        return
    for name, label in {"added_median": "median", "added_p99": "99th percentile"}.items():
        best = min(getattr(result, name) for _, result in peers)
        report(f"time added, {label}", getattr(ours, name) / best, "× best peer", at_most=0.5)
    if recording := [result.calls_a_second for proxy, result in peers if proxy.records]:
        ratio = ours.calls_a_second / max(recording)
        report("calls completed, against the best peer that records", ratio, "×", at_least=2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--calls", type=int, default=1000, help="made 50 at a time; half as many are made singly"
    )
    for name in ("mitmdump", "litellm"):
        parser.add_argument(f"--{name}", type=executable, metavar="PATH", help="its executable")
    options = parser.parse_args()
    requests = agent_requests(options.calls * 3 // 2)
    at_once, one_by_one = requests[: options.calls], requests[options.calls :]
    report("mean request", statistics.mean(map(len, requests)) / 1000, "kB")
    with model_server() as port, tempfile.TemporaryDirectory() as scratch:
        folder, direct = Path(scratch), play(port, PATH, one_by_one, pause=PAUSE_SECONDS)
        for label, value in zip(("median", "99th percentile"), percentiles(direct), strict=True):
            report(f"direct: first byte, {label}", value, "ms")
        start = time.perf_counter()
        play(port, PATH, at_once, STREAMS)
        rate = len(at_once) / (time.perf_counter() - start)
        report(f"direct: {STREAMS} streams at once", rate, "calls/s")
        (record, ours), *peers = [
            (proxy, measure(proxy, folder, one_by_one, at_once, direct))
            for proxy in proxies(options, f"http://127.0.0.1:{port}", folder)
        ]
        for name, table in {"traffic": "flows", "prompts": "llm_responses"}.items():
            whole = f"select count(*) from {table} where output_tokens = {OUTPUT_TOKENS}"
            [(stored,)] = sql(folder / f"{name}.db", whole)
            report(f"missing from {name}.db, of {ours.calls:,}", ours.calls - stored, at_most=0)
        measure_large_calls(record, folder)
    compare(ours, peers)


def executable(name: str) -> str:
    if (found := shutil.which(name)) is None:
        raise argparse.ArgumentTypeError(f"{name} is not an executable")
    return os.path.abspath(found)


if __name__ == "__main__":
    main()
