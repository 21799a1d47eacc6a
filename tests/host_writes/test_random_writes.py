"""Random users make random writes, by every route of the ORM and through every door, and hand out only what they hold.

`WRITE_SEEDS=100` tries more seeds.
"""

import random
from collections import Counter
from functools import partial

import pytest
from django.contrib import admin
from django.contrib.auth.models import User
from django.db import connection
from django.db.models import Case, F, Value, When
from django.http import HttpResponse
from django.urls import path
from django.views.generic import UpdateView
from rest_framework import viewsets
from rest_framework.decorators import action
from rest_framework.response import Response

import rbac
from rbac.admin import RBACAdminMixin
from rbac.drf import RBACFilter, RBACPermission
from rbac.mixins import RBACViewMixin
from rbac.models import AuditEvent
from tests.helpers.drf_views import serializer_of
from tests.helpers.seeds import seeds
from tests.helpers.workspace_views import routes, viewset
from tests.hosts.workspace.models import Collaborator, Doc, Membership, Pool, Profile, Project

MODELS = (Membership, Collaborator, Doc, Project, Profile, Doc.pools.through)
#: What `doc:assign` may hand out without holding it.
ASSIGNED = {"doc:view", "doc:change"}


def save(row, values):
    vars(row).update(values)
    row.save()


def bulk_update(row, values):
    vars(row).update(values)
    type(row).objects.bulk_update([row], list(values))


def update_with_expressions(row, values):
    fields = {name: row._meta.get_field(name) for name in values}
    cases = {
        name: Case(When(pk=row.pk, then=Value(value)), default=F(name), output_field=fields[name])
        for name, value in values.items()
    }
    type(row).objects.update(**cases)


def upsert(row, values):
    vars(row).update(values)
    target = {"unique_fields": ["id"]} if connection.features.supports_update_conflicts_with_target else {}
    type(row).objects.bulk_create([row], update_conflicts=True, update_fields=list(values), **target)


def delete_and_insert(row, values):
    type(row).objects.filter(pk=row.pk).delete()
    vars(row).update(values)
    type(row).objects.bulk_create([row])


def update(row, values):
    type(row).objects.filter(pk=row.pk).update(**values)


class Trial:
    def __init__(self, w, rng):
        self.rng, self.users, self.orgs = rng, list(User.objects.order_by("pk")), [w.org, w.other_org]
        self.projects = [w.project, Project.objects.create(org=w.org), Project.objects.create(org=w.other_org)]
        self.pools = [Pool.objects.create(org=org) for org in self.orgs]
        self.docs = [w.doc, *(Doc.objects.create(project=project) for project in self.projects)]
        for user in self.users:
            level = rng.choice(["owner", "admin", "editor", "editor"])
            Membership.objects.create(org=w.other_org, user=user, level=level)
        rbac.grant(w.zoe, "pool-admin", self.pools[0], actor=rbac.SYSTEM)
        rows = {"org": self.orgs, "project": self.projects, "pool": self.pools, "doc": self.docs}
        self.refs = [f"{name}:{row.pk}" for name in rows for row in rows[name]]

    def access(self):
        """Each user's permissions on each resource and on the server."""
        found = {}
        for user in self.users:
            (access := rbac.access(user)).prefetch(self.refs)
            found |= {(user, ref): set(access.permissions(ref)) for ref in ("server", *self.refs)}
        return found

    def parents(self):
        return {ref: rbac.access(None).place(ref).chain for ref in ("server", *self.refs)}

    def write(self):
        """A function that makes one random write."""
        pick = self.rng.choice
        user, org, project = (pick(rows).pk for rows in (self.users, self.orgs, self.projects))
        level, member = pick(["owner", "admin", "editor", "viewer"]), pick(list(Membership.objects.order_by("pk")))
        doc, pool = Doc.objects.get(pk=pick(self.docs).pk), pick(self.pools)
        edit = pick([save, update, bulk_update, update_with_expressions, upsert])
        row = {"org_id": org, "user_id": user, "level": level}
        on_doc = {"project_id": project, "assignee_id": pick([user, None]), "state": pick(["draft", "published"])}
        collaborator = {"project_id": project, "user_id": user, "defaults": {"level": pick(["admin", "editor"])}}
        return pick(
            [
                partial(edit, member, dict([pick(list(row.items()))])),
                partial(pick([edit, delete_and_insert]), member, {"level": level}),
                partial(Membership.objects.create, **row),
                partial(Membership.objects.bulk_create, [Membership(**row)], ignore_conflicts=pick([True, False])),
                partial(pick(self.orgs).memberships.add, member),
                pick([member.delete, Membership.objects.filter(pk=member.pk).delete]),
                partial(edit, doc, dict([pick(list(on_doc.items()))])),
                partial(edit, Project.objects.get(pk=project), {"org_id": org}),
                pick([partial(doc.pools.add, pool), partial(pool.docs.set, [doc]), doc.pools.clear]),
                partial(Collaborator.objects.update_or_create, **collaborator),
                Collaborator.objects.filter(project=project).delete,
                partial(Profile.objects.update_or_create, user_id=user, defaults={"tier": pick(["support", "basic"])}),
            ]
        )


class Doors:
    """Each runs `self.write` in the way that a host would write it, for a user who may change the project."""

    def __init__(self, site):
        def write(*args, **kwargs):
            self.write()
            return HttpResponse()

        def tidy(view, request, pk):
            self.write()
            return Response()

        def save_form(view, form):
            return write()

        serializer = serializer_of(Project, ["name"], update=lambda _, row, values: (write(), row)[1])
        parts = {"permission_classes": [RBACPermission], "filter_backends": [RBACFilter], "perform_update": write}
        page = {"model": Project, "fields": ["name"], "form_valid": save_form}
        pages = admin.AdminSite()
        pages.register(Project, type("Admin", (RBACAdminMixin, admin.ModelAdmin), {"actions": [write]}))
        extra = action(detail=True, methods=["patch"], rbac_permission="project:change")(tidy)
        self._client = site(
            routes(
                mixin=viewset(Project, ["name"], perform_update=write, tidy=extra),
                parts=viewset(Project, ["name"], viewsets.ModelViewSet, **parts),
                serializer=viewset(Project, [], serializer=serializer),
            ),
            path("page/<pk>/", type("Page", (RBACViewMixin, UpdateView), page).as_view()),
            path("admin/", pages.urls),
        )

    def send(self, door, user, project, write):
        self.write = write
        if door == "python":
            try:
                rbac.save_resource(Project.objects.get(pk=project.pk), actor=user, save=lambda: (write(), None)[1])
            except (rbac.Refused, rbac.Invalid):
                return
        elif door == "admin":
            self._client(user).post("/admin/workspace/project/", {"action": "write", "_selected_action": [project.pk]})
        elif door == "page":
            self._client(user).post(f"/page/{project.pk}/")
        else:
            self._client(user).patch(f"/mixin/{project.pk}/tidy/" if door == "extra" else f"/{door}/{project.pk}/")


def rows():
    return [sorted(map(str, model.objects.values_list())) for model in MODELS]


@pytest.mark.parametrize("seed", seeds("WRITE_SEEDS", 1))
def test_nobody_gains_or_hands_out_what_they_do_not_hold(w, site, seed):
    trial, doors, outcomes = Trial(w, rng := random.Random(seed)), Doors(site), Counter()
    before, parents, stored = trial.access(), trial.parents(), rows()
    for step in range(60):
        editors = [
            (user, project)
            for user in trial.users
            for project in trial.projects
            if "project:change" in before[user, f"project:{project.pk}"]
        ]
        if not editors:  # the last of them has given up their role
            break
        actor, project = rng.choice(editors)
        door = rng.choice(["python", "mixin", "parts", "serializer", "extra", "page", "admin"])
        writes, last = [trial.write() for _ in range(rng.choice([1, 1, 1, 2]))], AuditEvent.objects.latest("pk")
        doors.send(door, actor, project, lambda: [write() for write in writes])  # noqa: B023
        events = AuditEvent.objects.filter(pk__gt=last.pk)
        what = (seed, step, door, actor, writes)
        if events.filter(outcome="refused").exists() or rows() == stored:
            assert rows() == stored, what
            outcomes["refused"] += events.exists()
            continue
        outcomes["made"] += 1
        after, moved_to, stored = trial.access(), trial.parents(), rows()
        assert after == before or {event.actor for event in events} == {actor.username}, what
        for (user, ref), was in before.items():
            held, changed = before[actor, ref], was ^ after[user, ref]
            if set(moved_to[ref]) != set(parents[ref]):
                assert user != actor or after[user, ref] <= was, what
                moved = [each for each in parents[ref] if each in parents and set(moved_to[each]) != set(parents[each])]
                assert any({"doc:delete", "project:delete"} & before[actor, each] for each in moved), what
            else:
                assert changed <= held | (ASSIGNED if "doc:assign" in held else set()), (what, user, ref)
        before, parents = after, moved_to
    assert min(outcomes["made"], outcomes["refused"]) > 3, outcomes
