"""Changes that overlap in threads, each on its own connection to PostgreSQL."""

from concurrent.futures import ThreadPoolExecutor
from time import sleep

from django.db import connection, connections, transaction


def apart(function):
    try:
        return function()
    finally:
        connections.close_all()


def is_waiting():
    with connection.cursor() as cursor:
        cursor.execute("SELECT count(*) FROM pg_locks WHERE pg_backend_pid() = ANY(pg_blocking_pids(pid))")
        return cursor.fetchone()[0] > 0


def held_locks():
    """Subjects may share a lock, so how many there are depends on the users' ids."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT objid FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid()")
        return set(cursor.fetchall())


def overlapping(first, second):
    """Start the second while the first is uncommitted, and commit once the second has ended or waits for it."""
    with ThreadPoolExecutor(1) as pool:
        with transaction.atomic():
            first()
            later = pool.submit(apart, second)
            while not (later.done() or is_waiting()):
                sleep(0.01)
        return later.result()
