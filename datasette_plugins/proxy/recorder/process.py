"""The recorder: it takes batches on standard input, and answers each on standard output.

It ends when its input does, however the relay ended, and first marks the flows that are left open.
"""

import os
import pickle
import signal
import sys
from collections.abc import Iterable
from contextlib import suppress

from datasette_plugins.core.database.unread import Unread, save_unread
from datasette_plugins.core.errors import StorageError
from datasette_plugins.core.files.inputs import zstd
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.jobs.processes import pipe_to_parent, send
from datasette_plugins.core.values.times import iso
from datasette_plugins.proxy.memory import release_large_blocks
from datasette_plugins.proxy.messages import Batch, Report, Run, Totals
from datasette_plugins.proxy.recorder.decoding import LiveDecoder
from datasette_plugins.proxy.recorder.destination import Destination, Unstored, WriteError
from datasette_plugins.schemas.prompts.live import LivePrompts
from datasette_plugins.schemas.traffic import recorders
from datasette_plugins.schemas.traffic.importers.flows import Flow
from datasette_plugins.schemas.traffic.live import LiveCall, LiveFlows, withdraw
from datasette_plugins.schemas.traffic.recorders import WHOLE_CALL, Loss
from datasette_plugins.wire.redaction_cache import RedactionCache


class Recorder:
    def __init__(self, run: Run) -> None:
        self._run, bodies = run, RedactionCache()
        self._decompressor, self._decoder = zstd.ZstdDecompressor(), LiveDecoder(run.id)
        self._flows, self._requests = LiveFlows(run.id, run.task, bodies), LivePrompts(bodies)
        self._traffic = Destination(*run.traffic)
        self._prompts = Destination(*run.prompts)
        # These are kept until they have been written.
        self._losses: list[Loss] = []
        self._withdrawn: list[str] = []
        self._saved_unread: list[Unread] = []

    def record(self, batch: Batch) -> Report:
        for packed in batch.packed:
            self._decoder.add(pickle.loads(self._decompressor.decompress(packed)))
        if batch.is_last:
            self._decoder.finish()
        found, report = self._decoder.take(), Report()
        traffic, prompts = self._traffic, self._prompts
        traffic.waiting += found.calls
        prompts.waiting += [call for call in found.calls if not call.is_open]
        self._withdrawn += found.withdrawn
        self._lose(found.losses, report)

        stored, unstored = traffic.store(self._flows.store, is_stopping=batch.is_stopping)
        report.totals.add(_totals_of([flow for flows in stored for flow in flows]))
        self._lose_calls(unstored, WHOLE_CALL, report)
        _, unstored = prompts.store(self._store_prompts, is_stopping=batch.is_stopping)
        self._lose_calls(unstored, "prompt", report)

        report.is_blocked = bool(traffic.waiting or prompts.waiting)
        is_end = batch.is_last and not report.is_blocked
        if is_end or (self._has_notes and not traffic.waiting and not traffic.is_failing):
            self._save_notes(is_end=is_end)
        traffic.derive(at_once=is_end)
        prompts.derive(at_once=is_end)
        is_stale = traffic.is_stale or prompts.is_stale
        report.has_work = report.is_blocked or is_stale or self._has_notes
        return report

    def _store_prompts(self, job: Job, calls: list[LiveCall]) -> None:
        self._requests.store(job, [call.exchange for call in calls])

    @property
    def _has_notes(self) -> bool:
        has_unread = self._decoder.unread.items() != self._saved_unread
        return bool(self._losses or self._withdrawn or has_unread)

    def _save_notes(self, *, is_end: bool) -> None:
        """Store all but the calls themselves."""
        run, unread = self._run, self._decoder.unread

        def save_its_unread(job: Job) -> None:
            save_unread(job.conn, f"record {run.id}", unread)

        def save_all(job: Job) -> None:
            save_its_unread(job)
            withdraw(job, self._withdrawn)
            recorders.store_losses(job.conn, self._losses)
            if is_end:
                recorders.interrupt_flows_of(job.conn, run.id)

        with suppress(WriteError):
            self._traffic.write(save_all)
            self._losses, self._withdrawn = [], []
            if unread.items() != self._saved_unread:
                self._prompts.write(save_its_unread)
                self._saved_unread = unread.items()
        if is_end and self._losses:
            with suppress(StorageError, OSError):
                recorders.leave_losses(run.traffic.db.path, run.id, self._losses)

    def _lose_calls(self, unstored: Iterable[Unstored], what: str, report: Report) -> None:
        for calls, error in unstored:
            ended = [call.exchange for call in calls if not call.is_open]
            self._lose([Loss(iso(e.started_at), e.id, what, error.reason) for e in ended], report)
            report.warnings += [f"a call was not stored: {error}"] if ended else []

    def _lose(self, losses: list[Loss], report: Report) -> None:
        self._losses += losses
        report.totals.losses.update(loss.reason for loss in losses)


def _totals_of(flows: list[Flow]) -> Totals:
    counts = (
        count or 0
        for f in flows
        for count in (f.input_tokens, f.cache_creation_tokens, f.cache_read_tokens, f.output_tokens)
    )
    costs = [flow.total_cost for flow in flows if flow.total_cost is not None]
    return Totals(len(flows), sum(counts), sum(costs), len(flows) - len(costs))


def serve() -> None:
    # A service manager or a closing terminal signals every process. This one has calls to store.
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        signal.signal(getattr(signal, name, signal.SIGINT), signal.SIG_IGN)
    if os.name == "posix":
        os.nice(10)
    release_large_blocks()
    reports, recorder, is_done = pipe_to_parent(), None, False
    with suppress(EOFError, pickle.UnpicklingError, BrokenPipeError):
        recorder = Recorder(pickle.load(sys.stdin.buffer))
        while not is_done:
            batch: Batch = pickle.load(sys.stdin.buffer)
            report = recorder.record(batch)
            is_done = batch.is_last and not report.is_blocked
            send(reports, report)
    while recorder and not is_done:
        is_done = not recorder.record(Batch([], is_stopping=True, is_last=True)).is_blocked
    os._exit(0)  # A report that no one is left to read would fail again when it was flushed.
