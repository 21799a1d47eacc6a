"""Past one machine: gunicorn workers that share PostgreSQL and Redis, under load, revokes, lag and an outage."""

import itertools
import random
import secrets
import statistics
import tempfile
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

import psycopg

from benchmarks import questions, servers, traffic
from benchmarks.bench import ROOT, Bench, Worker, say
from benchmarks.comparing import require
from benchmarks.servers import Cluster, wait_until
from benchmarks.traffic import CHECK, EMPTY, Check, Reply
from benchmarks.workload import Workload

WORKERS = 4
#: How many turns each route gets under load.
TURNS = 10


def prepare(bench: Bench) -> None:
    """Nothing is kept: this section has servers of its own."""


def run(bench: Bench) -> dict:
    data, log = bench.data("standard"), bench.folder / "gunicorn.log"
    log.write_text("")
    with ExitStack() as stack:
        say("Service: loading a database of its own")
        primary = stack.enter_context(servers.postgres())
        environment = bench.environment("rolebind", "standard", primary.url) | {
            "DJANGO_SETTINGS_MODULE": "benchmarks.host.service_settings",
            "RBAC_POLICY": str(ROOT / "benchmarks" / "host" / "policy.yaml"),
            "REDIS_URL": stack.enter_context(servers.redis()),
            "VAR_DIR": stack.enter_context(tempfile.TemporaryDirectory()),
            "SECRET_KEY": secrets.token_urlsafe(50),
            "PRODUCTION": "true",
            "ALLOWED_HOSTS": servers.LOOPBACK,
            "SSL_REDIRECT": "false",
            # Every request is still counted, but none is to be turned away.
            "API_REQUESTS_PER_MINUTE": str(traffic.MOST_REQUESTS),
        }
        host = stack.enter_context(Worker(environment))
        host.call("migrate")
        host.call("fill")
        asked = questions.checks(data, data.ordinary, bench.times(500))
        checks = [Check(host.call("secret", user), ref, expected) for (user, ref), expected in asked]
        ports = [stack.enter_context(servers.gunicorn(environment, log)) for _ in range(WORKERS)]
        _warm_up(ports, checks, log)
        figures = {
            "workers": WORKERS,
            **_throughput(ports, checks, max(1, 15 * min(1, bench.scale)), log),
            "revokes": _revokes(host, ports, data, bench.times(1000)),
            "replica": _replica(host, primary, environment, data, log),
            "outage": _outage(primary, ports, checks, log),
        }
        # The one more is the replica's.
        require(log.read_text().count("Booting worker") == WORKERS + 1, f"a worker was restarted; see {log}")
    return figures


def _require_right(replies: Sequence[Reply], log: Path, path: str = CHECK) -> None:
    for reply in replies:
        require(reply.body == traffic.right_body(path, reply.check), f"{path} gave {reply}; see {log}")


def _warm_up(ports: Sequence[int], checks: Sequence[Check], log: Path) -> None:
    """Every key is used once, since its first use writes the time to its row, and every worker serves both routes."""
    _require_right([traffic.ask(port, check) for port, check in zip(itertools.cycle(ports), checks)], log)
    for path in (CHECK, EMPTY):
        _require_right([traffic.ask(port, check, path) for port in ports for check in checks[:20]], log, path)
    for port in ports:
        reply = traffic.ask(port, checks[0]._replace(secret="rbac_unknown"), EMPTY)
        require(reply.status == 401, f"with an unknown key, {EMPTY} gave {reply}")


def _throughput(ports: Sequence[int], checks: Sequence[Check], seconds: float, log: Path) -> dict:
    """The two routes take turns, and turns at going first, so that the machine's swings reach both alike."""
    say("Service: load")
    turns: dict[str, list[list[Reply]]] = {CHECK: [], EMPTY: []}
    for path in [CHECK, EMPTY, EMPTY, CHECK] * (TURNS // 2):
        # Each turn starts further along, so that short turns do not all use the same few keys.
        start = len(turns[path]) * len(checks) // TURNS
        with traffic.load(ports, [*checks[start:], *checks[:start]], path) as replies:
            time.sleep(seconds / TURNS)
        _require_right(replies, log, path)
        turns[path].append(replies)
    return {"load": _rates(turns[CHECK]), "empty": _rates(turns[EMPTY])}


def _rates(turns: Sequence[Sequence[Reply]]) -> dict:
    took = sum(max(reply.received for reply in turn) - min(reply.sent for reply in turn) for turn in turns if turn)
    times = [1000 * (reply.received - reply.sent) for turn in turns for reply in turn]
    cuts = statistics.quantiles(times, n=100, method="inclusive")
    return {
        "requests": len(times),
        "a_second": round(len(times) / took),
        "median_ms": round(cuts[49], 1),
        "p99_ms": round(cuts[98], 1),
    }


def _out_of_reach(data: Workload, user: str) -> str:
    return data.mixed(user, "component", 2, random.Random(8))[1][0]


def _revokes(host: Worker, ports: Sequence[int], data: Workload, tries: int) -> dict:
    """Every worker says yes, access is taken away, and every worker is asked again at once."""
    say("Service: revokes")
    user = data.ordinary[0]
    me, ref = f"user:{user}", _out_of_reach(data, user)
    secret = host.call("secret", user)
    host.call("change", "create_team", ["visitors"])
    host.call("change", "grant", ["team:visitors", "component-viewer", ref])
    host.call("change", "edit_role", ["editable"], {"permissions": ["component:change"]})
    host.call("change", "grant", [me, "editable", ref])
    ways = [
        (("grant", [me, "component-viewer", ref]), ("revoke", [me, "component-viewer", ref])),
        (("add_member", ["visitors", me]), ("remove_member", ["visitors", me])),
        # Roles are the one thing that a process keeps in memory.
        [("edit_role", ["editable"], {"permissions": [name]}) for name in ("component:view", "component:change")],
    ]
    for attempt in range(tries):
        for change, expected in zip(ways[attempt % len(ways)], (True, False), strict=True):
            host.call("change", *change)
            for turn in range(len(ports)):
                reply = traffic.ask(ports[(attempt + turn) % len(ports)], Check(secret, ref, expected))
                require(reply.allowed is expected, f"after {change}, check/ gave {reply}")
    return {"tries": tries, "requests_after_a_revoke": tries * len(ports)}


def _replica(host: Worker, primary: Cluster, environment: Mapping[str, str], data: Workload, log: Path) -> dict:
    """With replay paused, access is taken away: once by a revoke, and once by moving a component."""
    say("Service: a replica that lags")
    user = data.ordinary[1]
    revoked = _out_of_reach(data, user)
    binding = [f"user:{user}", "component-viewer", revoked]
    moved = min(data.visible(user, "component") - {ref for _, ref in data.bindings})
    secret = host.call("secret", user)
    host.call("change", "grant", binding)

    def catch_up() -> None:
        position = primary.value("SELECT pg_current_wal_lsn()")
        wait_until(lambda: replica.value("SELECT pg_last_wal_replay_lsn() >= %s::pg_lsn", position), "the replica")

    def expect(worker: Worker, expected: bool, when: str) -> None:
        for ref in (revoked, moved):
            answers = worker.call("every_way", user, ref)
            if worker is strict:
                answers["check/"] = traffic.ask(port, Check(secret, ref, expected)).allowed
            require(set(answers.values()) == {expected}, f"{when}, the answers for {ref} are {answers}")

    with ExitStack() as stack:
        replica = stack.enter_context(servers.postgres(replica_of=primary))
        routed = {**environment, "BENCH_REPLICA_URL": replica.url}
        port = stack.enter_context(servers.gunicorn(routed, log))
        strict, lagging = (stack.enter_context(Worker(routed | more)) for more in ({}, {"BENCH_ACCEPT_LAG": "1"}))
        require(strict.call("host_reads_a_replica"), "the host's router does not read from the replica")
        catch_up()
        expect(strict, True, "before the revoke")
        replica.value("SELECT pg_wal_replay_pause()")
        wait_until(lambda: replica.value("SELECT pg_get_wal_replay_pause_state()") == "paused", "replay to pause")
        lagging.call("change", "revoke", binding)
        lagging.call("move", moved, data.parents[revoked])
        expect(strict, False, "while the replica lags")
        expect(lagging, True, "with READ_FROM_REPLICA, while the replica lags")
        replica.value("SELECT pg_wal_replay_resume()")
        catch_up()
        expect(lagging, False, "with READ_FROM_REPLICA, once the replica has caught up")
        # A replica's snapshot names only its oldest and newest transaction, so it misses the end of one in between.
        host.call("change", "grant", binding)
        with psycopg.connect(primary.url) as oldest, psycopg.connect(primary.url) as revoking:
            oldest.execute("SELECT pg_current_xact_id()")
            revoking.execute("DELETE FROM rbac_binding WHERE target = %s AND role_id = %s", [revoked, binding[1]])
            host.call("change", "create_team", ["latecomers"])
            for expected in (True, False):
                catch_up()
                require(lagging.call("kept_list_has", user, revoked) is expected, f"a kept list was not {expected}")
                revoking.commit()
    host.call("move", moved, data.parents[moved])
    return {"ways_asked": len(host.call("every_way", user, moved)) + 1}


def _outage(primary: Cluster, ports: Sequence[int], checks: Sequence[Check], log: Path) -> dict:
    say("Service: stopping the database under load")

    def since(moment: float) -> list[Reply]:
        return [reply for reply in replies[:] if reply.sent > moment]

    def every_worker(moment: float, allowed: bool | None, times: int) -> None:
        def seen() -> bool:
            answered = [reply.port for reply in since(moment) if reply.check.expected and reply.allowed is allowed]
            return all(answered.count(port) >= times for port in ports)

        wait_until(seen, f"every worker to answer {allowed}; see {log}")

    with traffic.load(ports, checks) as replies:
        every_worker(0, True, 10)
        primary.stop()
        stopped = time.perf_counter()
        every_worker(stopped, None, 25)
        starting = time.perf_counter()
        primary.start()
        started = time.perf_counter()
        every_worker(started, True, 10)
    during = [reply for reply in since(stopped) if reply.received < starting]
    require(all(reply.status >= 500 for reply in during), "a request was answered while the database was down")
    _require_right([reply for reply in replies if reply.status < 500], log)
    return {"errors_while_down": len(during), "errors_once_up": sum(reply.status >= 500 for reply in since(started))}
