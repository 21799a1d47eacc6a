"""This project, through its public functions."""

import io
import os
import sqlite3
import tempfile
import time
from functools import cached_property
from pathlib import Path
from resource import RUSAGE_SELF, getrusage

import psycopg
from django.core.management import call_command
from django.db import connection
from django.db.models.expressions import RawSQL

import rbac
from benchmarks.contenders import base
from benchmarks.host.models import MODELS
from benchmarks.workload import ADMIN, Workload
from rbac.exchange.apply import apply
from rbac.management.commands.rbac import Command
from rbac.models import AuditEvent, Binding, Override, Team
from rbac.policy.document import Document

VIEW = {model: f"{kind}:view" for kind, model in MODELS.items()}


class Contender(base.Contender):
    package = "django-rolebind"
    grants = Binding

    def migrate(self) -> None:
        call_command("migrate", run_syncdb=True, verbosity=0)

    def limit_parameters(self) -> None:
        """Hold this SQLite connection to the limit of the oldest builds."""
        connection.ensure_connection()
        connection.connection.setlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER, 999)

    def load(self, data: Workload) -> None:
        # Not through a file, since the larger workloads are past the limit for one.
        apply(Document.model_validate(_document(data)), actor=rbac.SYSTEM)

    def can(self, user, resource):
        return rbac.can(user, VIEW[type(resource)], resource)

    def checker(self, user):
        return rbac.access(user).can, "component:view"

    def visible(self, user, model):
        return rbac.allowed(user, VIEW[model], model.objects.all())

    def page(self, name: str, kind: str, busy: bool = False) -> list:
        """With `busy`, another connection commits before each query. The commits are not timed."""
        if not busy:
            return super().page(name, kind)
        waits = []

        def commit_first(execute, *query):
            start = time.perf_counter()
            self._other_connection.execute("SELECT pg_current_xact_id()")
            waits.append(time.perf_counter() - start)
            return execute(*query)

        user = base.user_named(name)
        with connection.execute_wrapper(commit_first), self.timed():
            count, rows = self.count_and_first(user, MODELS[kind])
        self.seconds -= sum(waits)
        return [count, [row.pk for row in rows]]

    @cached_property
    def _other_connection(self) -> psycopg.Connection:
        return psycopg.connect(os.environ["DATABASE_URL"], autocommit=True)

    def each(self, user, resources):
        access = rbac.access(user)
        access.prefetch(resources)
        return [VIEW[type(resource)] in access.permissions(resource) for resource in resources]

    def can_all(self, user, resources):
        return rbac.access(user).can_each((VIEW[type(resource)], resource) for resource in resources)

    def subject(self, written):
        kind, _, name = written.partition(":")
        return Team.objects.get(key=name) if kind == "team" else base.user_named(name)

    @cached_property
    def admin(self):
        return base.user_named(ADMIN)

    def give(self, subject, application):
        rbac.grant(subject, "application-viewer", application, actor=self.admin)

    def take(self, subject, application):
        rbac.revoke(subject, "application-viewer", application, actor=self.admin)

    def change(self, function: str, args: list, options: dict | None = None) -> None:
        getattr(rbac, function)(*args, actor=rbac.SYSTEM, **options or {})

    def command(self, *args: str) -> int:
        """Time `manage.py rbac ...`, which must succeed. The answer is this process's peak memory, in MB."""
        # Importing the verbs would count for more in the smaller size, and so flatter the larger.
        Command().create_parser("manage.py", "rbac")
        with self.timed():
            call_command("rbac", *args, stdout=io.StringIO(), stderr=io.StringIO())
        return peak_megabytes()

    def counts(self) -> list[int]:
        return [Binding.objects.count(), Binding.history.count()]

    def grant_many(self, door: str, rows: list[list[str]]) -> list[int]:
        """Time the admin's grants, each a subject, a role and a resource. Says what the admin has written so far."""
        {"bulk": self._post_grants, "import": self._import_grants, "one_by_one": self._grant_each}[door](rows)
        written = (
            Binding.objects.filter(granted_by=ADMIN),
            Binding.history.filter(history_actor=ADMIN),
            AuditEvent.objects.filter(actor=ADMIN, action="grant", outcome="ok"),
            Override.history.filter(history_actor=ADMIN),
        )
        return [table.count() for table in written]

    def _post_grants(self, rows: list[list[str]]) -> None:
        # Here, so that the commands' peak memory does not include the API.
        from rest_framework.test import APIRequestFactory, force_authenticate

        from rbac.api.views.bindings import BindingViewSet

        names = ("subject_type", "subject_id", "role_id", "resource_type", "resource_id")
        entries = [dict(zip(names, ":".join(row).split(":"), strict=True)) for row in rows]
        request = APIRequestFactory().post("/bindings/bulk/", {"grant": entries}, format="json")
        force_authenticate(request, self.admin)
        with self.timed():
            BindingViewSet.as_view({"post": "bulk"})(request).render()

    def _import_grants(self, rows: list[list[str]]) -> None:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "grants.csv")
            path.write_text("\n".join(["subject,role,resource", *map(",".join, rows)]))
            self.command("import", str(path), "--actor", ADMIN)

    def _grant_each(self, rows: list[list[str]]) -> None:
        with self.timed(), rbac.together():
            for row in rows:
                rbac.grant(*row, actor=self.admin)

    def secret(self, name: str) -> str:
        return rbac.issue_key(base.user_named(name), actor=rbac.SYSTEM)[1]

    def move(self, component: str, application: str) -> None:
        rbac.update_resource(component, parent=application, actor=rbac.SYSTEM)

    def host_reads_a_replica(self) -> bool:
        return MODELS["component"].objects.annotate(it=RawSQL("pg_is_in_recovery()", ())).values_list("it")[0][0]

    @cached_property
    def _kept(self) -> dict:
        return {}

    def kept_list_has(self, name: str, ref: str) -> bool:
        """Every call for one user asks the same queryset."""
        rows = self._kept.setdefault(name, rbac.allowed(base.user_named(name), "component:view"))
        return rows.filter(name=ref).exists()

    def every_way(self, name: str, ref: str) -> dict[str, bool]:
        """One question, through each function that decides."""
        user, view = base.user_named(name), "component:view"
        return {
            "can": rbac.can(user, view, ref),
            "access": rbac.access(user).can(view, ref),
            "explain": rbac.explain(user, view, ref).allowed,
            "allowed": rbac.allowed(user, view, MODELS["component"].objects.filter(name=ref)).exists(),
            "who_can": rbac.who_can(view, ref).filter(pk=user.pk).exists(),
        }


def peak_megabytes() -> int:
    # On Linux, `ru_maxrss` starts from the parent's.
    if (status := Path("/proc/self/status")).exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) // 2**10
    return getrusage(RUSAGE_SELF).ru_maxrss // 2**20


def _document(data: Workload) -> dict:
    def named(members: list[str], kind: str) -> list[str]:
        return [member.partition(":")[2] for member in members if member.startswith(kind)]

    bindings = [
        {"subject": subject, "role": f"{ref.partition(':')[0]}-viewer", "resource": ref}
        for subject, ref in data.bindings
    ]
    return {
        "version": 1,
        "teams": {
            key: {"members": named(its, "user:"), "teams": named(its, "team:")} for key, its in data.teams.items()
        },
        "bindings": [*bindings, {"subject": f"user:{ADMIN}", "role": "application-admin", "resource": "application:*"}],
        "overrides": [{"subject": subject, "resource": ref} for subject, ref in data.overrides],
    }
