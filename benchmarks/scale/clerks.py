"""Fifty clerks on one server on the loopback address, for a bounded time."""

import itertools
import random
import secrets
import subprocess
import tempfile
import threading
import time
from collections import Counter
from functools import partial
from pathlib import Path

import requests

from benchmarks.scale.measure import report, spread
from core.store.models import Decision
from core.store.workspace import Workspace
from core.workflow.office import backups, sign_in
from core.workflow.office.accounts import add_user
from core.workflow.office.periods import months_of
from core.workflow.review.queue import EVERYONE, Filters
from tests.builders import SUPERVISOR, deliver, random_trade, score
from tests.servers import VAGLIO, Server, running_postgres

CLERKS = 50
# Each run's D. A new one changes the priority of every case.
_SCORINGS = {"the same setting": ["10000"], "a new D in every run": ["10500", "10000"]}


class Clerk(threading.Thread):
    """Makes the requests that the review page makes: the case, the queue, the next case, a save."""

    def __init__(self, team, token):
        super().__init__()
        self.team, self.http = team, requests.Session()
        self.http.trust_env = False
        self.http.headers = {"Cookie": f"vaglio_sign_in={token}; _csrf_token=t", "X-CSRFToken": "t"}

    def post(self, path, body):
        """A lost connection is tried again, as a clerk would, under the same token."""
        for _ in range(120):
            try:
                return self.http.post(self.team.server.url + path, json=body, timeout=30)
            except (requests.ConnectionError, requests.exceptions.ChunkedEncodingError):
                self.team.statuses.append("lost connection")
                time.sleep(0.5)
        raise TimeoutError

    def ask(self, what, **body):
        answer = self.post(f"/_review/{what}", {"filters": self.team.filters, **body})
        self.team.statuses.append(answer.status_code)
        return answer.json()

    def run(self):
        team, case, total, count_lasts = self.team, {}, 0, 0
        ahead = {}
        due = time.monotonic() + random.uniform(0, team.pause)
        while due < team.end:
            time.sleep(max(0, due - time.monotonic()))
            if case.get("id"):
                token, start = secrets.token_hex(16), time.perf_counter()
                body = {
                    "action": "confirm",
                    "case": case["id"],
                    "version": case["version"],
                    "token": token,
                }
                status = self.post("/_review/save", body).status_code
                team.saves.append(time.perf_counter() - start)
                team.statuses.append(status)
                if status == 200:
                    team.acknowledged.append(token)
            start = time.perf_counter()
            opened = self.ask("open", after=case.get("id"), drawn=ahead.get("drawn"))
            case = (ahead if opened.get("same") else opened)["case"]
            team.openings.append(time.perf_counter() - start)
            known = total - 1 if time.monotonic() < count_lasts else None
            total = self.ask("queue", current=case.get("id"), total=known)["total"]
            count_lasts = count_lasts if known else time.monotonic() + 30
            ahead = self.ask("peek", after=case.get("id")) if team.pause else {}
            due = max(due + team.pause, time.monotonic())


class Team:
    def __init__(self, workspace, server, pause, seconds):
        self.server, self.pause = server, pause
        self.filters = vars(Filters(months_of(workspace)[-1], owner=EVERYONE))
        self.saves, self.openings, self.statuses, self.acknowledged = [], [], [], []
        self.clerks = []
        for name in (f"clerk-{secrets.token_hex(4)}" for _ in range(CLERKS)):
            add_user(workspace, SUPERVISOR, name, "clerk", None)
            self.clerks.append(Clerk(self, sign_in.sign_in_by_provider(workspace, name, name)))
        self.end = time.monotonic() + seconds

    def work(self, meanwhile):
        for clerk in self.clerks:
            clerk.start()
        meanwhile()
        for clerk in self.clerks:
            clerk.join()
        return dict(Counter(self.statuses))


def _on_each_database(folder):
    """The folder's workspace, and its copy on PostgreSQL."""
    original = Workspace(folder)
    with (
        running_postgres(durable=True) as new_database,
        tempfile.TemporaryDirectory(dir=folder.parent) as scratch,
    ):
        url, copy = new_database(), Path(scratch) / "copy"
        backups.back_up(original, SUPERVISOR, Path(scratch) / "backup.zip")
        backups.restore(copy, url, SUPERVISOR, Path(scratch) / "backup.zip")
        for name, workspace in (("SQLite", original), ("PostgreSQL", Workspace(copy, url=url))):
            with Server(
                "serve", "-w", workspace.root, environment={"VAGLIO_DATABASE_URL": workspace.url}
            ) as server:
                yield name, workspace, server
            workspace.close()


def while_scoring(nation):
    with nation.workspace() as folder:
        subprocess.run([*VAGLIO, "score", "-w", folder], check=True, capture_output=True)
        for name, workspace, server in _on_each_database(folder):
            time.sleep(30)  # the server reads and fits the window as it starts
            for scoring, cutoffs in _SCORINGS.items():
                team = Team(workspace, server, pause=5, seconds=60)
                statuses = team.work(partial(_score_without_a_break, team, workspace, cutoffs))
                report(f"{CLERKS} clerks' saves, {name}, {scoring}", spread(team.saves))
                report("  and their next cases", f"{spread(team.openings)}; {statuses}")


def _score_without_a_break(team, workspace, cutoffs):
    for d in itertools.cycle(cutoffs):
        if time.monotonic() > team.end:
            return
        command = [*VAGLIO, "score", "-w", workspace.root, "-D", d]
        subprocess.run(command, env=team.server.environment, check=True, capture_output=True)


def with_a_crash(nation):
    nation.home.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=nation.home) as scratch:
        office = Workspace(Path(scratch) / "office", create=True)
        deliver(office, random_trade(0, rows=60_000, months=3, commodities=90))
        score(office, d=1, e=1)
        for name, workspace, server in _on_each_database(office.root):
            team = Team(workspace, server, pause=0.5, seconds=40)

            def kill_three_times(server=server):
                for _ in range(3):
                    time.sleep(8)
                    server.kill()
                    server.start()

            statuses = team.work(kill_three_times)
            with workspace.read() as session:
                log = session.query(Decision.batch, Decision.case_id).all()
            lost = set(team.acknowledged) - {entry.batch for entry in log}
            doubled = len(log) - len({entry.case_id for entry in log})
            counts = (
                f"{len(team.acknowledged)} acknowledged, {len(log)} stored, {len(lost)} lost, "
                f"{doubled} doubled"
            )
            report(
                f"{CLERKS} clerks, the server killed three times, {name}", f"{counts}; {statuses}"
            )
            assert team.acknowledged and not lost and not doubled
