"""Runs in the background, one at a time and in order. They outlive the page that started them."""

import json
import logging
import queue
import secrets
import shutil
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Literal

from etcore.errors import Cancelled, EtError
from etcore.runs.engine import Progress
from etcore.runs.results import Result
from etcore.runs.workspace import Workspace, write_json

Status = Literal["waiting", "running", "done", "failed", "cancelled", "interrupted"]
Work = Callable[[Progress], Result | Sequence[Result]]

FORMAT_VERSION = 1
_STORED = ("id", "title", "page", "status", "message", "results")
_log = logging.getLogger(__name__)


@dataclass
class Job:
    id: str
    title: str
    page: str  # the one that shows its result
    status: Status = "waiting"
    message: str = ""  # what it is doing, or why it failed
    results: list[str] = field(default_factory=list)  # folder names
    done: float = 0.0
    cancelling: bool = False

    @property
    def active(self) -> bool:
        return self.status in ("waiting", "running")


class JobQueue:
    """A job's file in the workspace stays until it is dismissed, so a restart can tell what it cut short."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._active: dict[str, Job] = {}
        self._waiting: queue.SimpleQueue[tuple[Workspace, Job, Work]] = queue.SimpleQueue()
        threading.Thread(target=self._serve, name="etcore-jobs", daemon=True).start()

    def submit(self, workspace: Workspace, title: str, work: Work, page: str = "maps") -> Job:
        workspace.require_room()
        job = Job(f"{time.time_ns()}-{secrets.token_hex(3)}", title, page)
        with self._lock:
            try:
                _store(workspace, job)
            except OSError as error:
                raise EtError(f"The run could not be started: {error.strerror}.") from None
            self._active[job.id] = job
        self._waiting.put((workspace, job, work))
        return job

    def jobs(self, workspace: Workspace) -> list[Job]:
        """The oldest first."""
        found = []
        with self._lock:
            for path in sorted(workspace.jobs_folder.glob("[!.]*.json")):
                with suppress(OSError, ValueError, KeyError):
                    record = json.loads(path.read_text(encoding="utf-8"))
                    stored = Job(**{key: record[key] for key in _STORED})
                    if stored.active and stored.id not in self._active:
                        stored.status, stored.message = "interrupted", "The app stopped before it had finished."
                    found.append(self._active.get(stored.id, stored))
        return found

    def ahead_of(self, job: Job) -> int:
        with self._lock:
            return sum(other.active and other.id < job.id for other in self._active.values())

    def cancel(self, job: Job) -> None:
        with self._lock:
            job.cancelling = True
            if job.status == "waiting":
                job.status, job.message = "cancelled", ""

    def dismiss(self, workspace: Workspace, job: Job) -> None:
        if job.status == "interrupted" and not any(other.active for other in self.jobs(workspace)):
            for draft in workspace.results_folder.glob(".*.partial-*"):
                shutil.rmtree(draft, ignore_errors=True)
        (workspace.jobs_folder / f"{job.id}.json").unlink(missing_ok=True)

    def _serve(self) -> None:
        while True:
            workspace, job, work = self._waiting.get()
            status, message = self._attempt(workspace, job, work)
            with self._lock:
                job.status, job.message = status, message
                # On a full disk the job stays in memory, so that its page can still say what happened.
                with suppress(OSError):
                    if (workspace.jobs_folder / f"{job.id}.json").exists():
                        _store(workspace, job)
                    del self._active[job.id]

    def _attempt(self, workspace: Workspace, job: Job, work: Work) -> tuple[Status, str]:
        def listen(doing: str, done: float) -> None:
            with self._lock:
                if job.cancelling:
                    raise Cancelled("The run was cancelled.")
                job.status, job.message, job.done = "running", doing, done

        try:
            listen("Starting", 0)
            workspace.require_room()
            made = work(Progress(listen))
            job.results = [result.folder.name for result in ([made] if isinstance(made, Result) else made)]
        except Cancelled:
            return "cancelled", ""
        except EtError as error:
            return "failed", str(error)
        except Exception as error:  # the queue must go on for everybody else
            _log.exception("The run '%s' failed", job.title)
            return "failed", f"An unexpected {type(error).__name__} stopped it. The server's log has the details."
        return "done", ""


def _store(workspace: Workspace, job: Job) -> None:
    record = {"format_version": FORMAT_VERSION, **{key: getattr(job, key) for key in _STORED}}
    write_json(workspace.jobs_folder / f"{job.id}.json", record)
