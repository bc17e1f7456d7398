"""Long work started from a page. Each job is a process of its own, so it never slows the clerks.

A task commits its result in one transaction. A job that is cancelled or killed leaves nothing.
"""

import os
import subprocess
import sys
import threading
from datetime import timedelta
from enum import StrEnum
from typing import Any

from sqlalchemy import select, update

from core.errors import InputError
from core.store.models import Job, now
from core.store.workspace import DATABASE_VARIABLE, Workspace
from core.workflow.office.access import Actor, Permission, require

_WORKER = "core.workflow.tasks.worker"
_SILENCE = timedelta(seconds=45)  # a live worker reports twice a second


class JobState(StrEnum):
    RUNNING = "running"
    CANCELLING = "cancelling"
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"


ACTIVE = (JobState.RUNNING, JobState.CANCELLING)


def start_job(workspace: Workspace, actor: Actor, task: str, **arguments: Any) -> int:
    """`task` is "module:function" within `core.workflow.tasks`. Arguments and result are JSON.

    The function is called with the workspace, the actor, a progress callback and the arguments.
    """
    require(actor, Permission.ANALYSE)
    with workspace.write() as session:
        alive = select(Job).where(Job.state == JobState.RUNNING, Job.heartbeat > now() - _SILENCE)
        for job in session.scalars(alive.filter_by(task=task, who=actor.name)):
            if job.arguments == arguments:  # a double click
                return job.id
        job = Job(
            task=task, arguments=arguments, state=JobState.RUNNING, who=actor.name, role=actor.role
        )
        session.add(job)
    # -P keeps a stray core.py in the current folder from being imported.
    command = [sys.executable, "-P", "-m", _WORKER, str(workspace.root), str(job.id)]
    environment = os.environ | {DATABASE_VARIABLE: workspace.url or ""}
    process = subprocess.Popen(command, env=environment, stdin=subprocess.DEVNULL)
    threading.Thread(target=_watch, args=(workspace, job.id, process), daemon=True).start()
    return job.id


def _watch(workspace: Workspace, job_id: int, process: subprocess.Popen[bytes]) -> None:
    if process.wait():
        _mark_interrupted(workspace, job_id)


def _mark_interrupted(workspace: Workspace, job_id: int) -> None:
    result = {"error": "The work was interrupted before it reported a result. Start it again."}
    with workspace.write() as session:
        unfinished = update(Job).where(Job.id == job_id, Job.state.in_(ACTIVE))
        session.execute(unfinished.values(state=JobState.FAILED, result=result))


def job_status(workspace: Workspace, actor: Actor, job_id: int) -> Job:
    require(actor, Permission.ANALYSE)
    with workspace.read() as session:
        job = session.get(Job, job_id)
    if job is None:
        raise InputError(f"There is no job {job_id}. Reload the page.")
    if job.state in ACTIVE and job.heartbeat < now() - _SILENCE:
        _mark_interrupted(workspace, job_id)
        return job_status(workspace, actor, job_id)
    return job


def cancel_job(workspace: Workspace, actor: Actor, job_id: int) -> None:
    """The worker stops at its next report of progress, unless it is already committing."""
    require(actor, Permission.ANALYSE)
    with workspace.write() as session:
        running = update(Job).filter_by(id=job_id, state=JobState.RUNNING)
        session.execute(running.values(state=JobState.CANCELLING))
