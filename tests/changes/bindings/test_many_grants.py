"""Many grants or revokes by one user end as they do one by one, in a number of queries that does not grow."""

import json
import random
from collections import Counter
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from functools import partial
from unittest.mock import patch

import pytest
from django.contrib.auth.models import Group
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext

import rbac
from rbac import SYSTEM, clock
from rbac.audit.verify.database import verify
from rbac.changes.base import primary_state, together
from rbac.changes.bindings import batches
from rbac.changes.bindings.binding_rows import KEEP_END
from rbac.changes.bindings.grant import Grant, grant_batch
from rbac.changes.bindings.revoke import Revoke, revoke_batch
from rbac.exchange.apply import apply
from rbac.exchange.spreadsheets.headers import Choices
from rbac.exchange.spreadsheets.importer import Import, contents_for
from rbac.exchange.spreadsheets.name_matching import Matcher
from rbac.exchange.spreadsheets.tables import Advice
from rbac.models import AuditEvent, Binding, Override
from rbac.policy.errors import PolicyError
from rbac.policy.loading import loads
from rbac.signals import event_recorded
from tests.helpers import host_worlds
from tests.helpers.api_client import Caller, binding
from tests.helpers.random_changes import LATER, SOON, give, with_key
from tests.helpers.replay import replayed
from tests.helpers.seeds import slow_after

PAST = datetime(2030, 1, 1, tzinfo=UTC)

WORLD = """
groups: true
account_roles: [member, staff, admin]
bootstrap_role: admin
types:
  folder: {nested: true, inherit: override, actions: {view: folder:view}}
  doc: {parent: folder, inherit: override, actions: {view: doc:view}}
  shelf: {parent: folder}
permissions:
  folder:view: {scope: folder}
  doc:view: {scope: doc, public: true}
  doc:edit: {scope: doc}
  shelf:use: {scope: shelf}
  site:use: {}
  site:news: {}
roles:
  member: {permissions: [site:use]}
  staff: {permissions: [site:news, rbac:grant]}
  admin: {permissions: ["*"]}
  reader: {scope: doc, permissions: [doc:view]}
  writer: {scope: doc, permissions: [doc:view, doc:edit]}
  sharer: {scope: doc, permissions: [doc:view, rbac:grant]}
  promoter: {scope: doc, permissions: [rbac:escalate]}
  reporter: {scope: folder, permissions: [folder:view, site:news]}
  steward: {scope: doc, granted_with: doc:edit, permissions: [doc:view]}
  stocker: {scope: shelf, permissions: [shelf:use]}
users: [root, eve, pal, kim, {id: robot, service: true}, {id: gone, active: false}]
teams: {red: {members: [eve], teams: [blue]}, blue: {members: [pal]}}
resources:
  folder:top: {}
  folder:sub: {parent: folder:top}
  folder:far: {}
  doc:a: {parent: folder:sub}
  doc:b: {parent: folder:top}
  shelf:s: {parent: folder:top}
custom_roles: {local: {scope: doc, belongs_to: folder:far, permissions: [doc:view]}}
bindings: [{subject: user:root, role: admin}]
"""
USERS = ["user:eve", "user:pal", "user:kim", "user:robot", "user:gone"]
SUBJECTS = [*USERS, "user:pal", "user:eve", "team:red", "team:blue", "group:day", "everyone", "public"]
ROLES = ["reader", "reader", "reader", "writer", "sharer", "promoter", "reporter", "steward", "stocker", "local"]
TARGETS = ["folder:top", "folder:top", "folder:sub", "folder:sub", "doc:a", "doc:a", "doc:b", "shelf:s", "folder:far"]


@pytest.fixture(autouse=True)
def _fixed_time():
    with clock.frozen(host_worlds.NOW):
        yield


@pytest.fixture
@replayed
def world(install, user):
    install(WORLD)
    Group.objects.create(name="day").user_set.set([user("eve"), user("kim")])


def random_grant(rng):
    expires, reason = rng.choice([None, None, None, KEEP_END, SOON, SOON, LATER]), rng.choice(["", "", "why"])
    if rng.random() < 0.15:
        role = rng.choice(["member", "staff", "staff", "admin"])
        return Grant(rng.choice([*USERS, "user:root"]), role, "server", None, reason)
    asked = Grant(rng.choice(SUBJECTS), rng.choice(ROLES), rng.choice([*TARGETS, "folder:*"]), expires, reason)
    faults = [{"subject": "user:nobody"}, {"role": "nothing"}, {"target": "doc:missing"}, {"expires": PAST}]
    return asked._replace(**rng.choice(faults)) if rng.random() < 0.06 else asked


def random_grants(rng, count):
    """Some repeat an earlier one, as it was or with another end."""
    asked = [random_grant(rng)]
    while len(asked) < count:
        again = rng.choice(asked[-4:])
        repeats = [again, again._replace(expires=rng.choice([None, SOON, LATER]))]
        asked.append(rng.choice(repeats) if rng.random() < 0.2 else random_grant(rng))
    return asked


def random_actor(rng, user):
    """Give out some access at random, and choose who acts."""
    for role in ("sharer", *rng.sample(["writer", "reporter", "stocker", "promoter"], 2)):
        holder = rng.choice(["user:eve", "team:red", "group:day", "everyone"])
        give(holder, role, rng.choice(["folder:top", "folder:top", "folder:*"]), expires=rng.choice([None, None, SOON]))
    for _ in range(5):
        with suppress(rbac.Invalid):
            grant_batch([random_grant(rng)._replace(reason="before")], actor=SYSTEM)
    if rng.random() < 0.2:
        return with_key(user("root"), resources=["folder:sub"])
    return user(rng.choice(["eve", "eve", "eve", "root"]))


def _columns(row, *left_out):
    names = {field.attname for field in row._meta.concrete_fields} - {"id", *left_out}
    return {name: getattr(row, name) for name in names}


def stored():
    """Rows, history and events, with each random id replaced by its place in order."""
    events = list(AuditEvent.objects.order_by("id"))
    order = {event.uuid: index for index, event in enumerate(events)}
    left_out = ("uuid", "request_id", "history_digest", "witness", "signature")
    found = {"events": [_columns(event, *left_out) for event in events]}
    for model in (Binding, Override):
        history, ids = list(model.history.order_by("history_id")), {}
        found[f"history of {model.__name__}"] = [
            (ids.setdefault(row.id, len(ids)), order[row.history_event], _columns(row, "history_id", "history_event"))
            for row in history
        ]
        found[model.__name__] = {ids.get(row.id, str(row)): _columns(row) for row in model.objects.all()}
    return found


def tried(work):
    """What some work returns and stores. It is then undone."""
    with transaction.atomic():
        found = {"result": work(), **stored()}
        transaction.set_rollback(True)
    return found


def one_by_one(work):
    with patch.object(batches, "_LARGEST", 1):
        return work()


def outcomes(asked, actor, tried_alone=None):
    """Each entry's binding, note or error. Those after a failure are made too."""
    errors = {}

    @contextmanager
    def alone(index):
        if tried_alone is not None:
            tried_alone.append(index)
        try:
            yield
        except (rbac.Invalid, rbac.Refused) as error:
            errors[index] = type(error), str(error)

    make = revoke_batch if asked and isinstance(asked[0], Revoke) else grant_batch
    with together():
        results = list(batches.in_batches(partial(make, actor=actor), asked, alone))
    shown = [_columns(each.binding) if isinstance(each, tuple) else each for each in results]
    return [errors.get(index, each) for index, each in enumerate(shown)]


def compare(asked, actor):
    """Count the entries that failed, that were made in a batch of several, and that were made alone."""
    tried_alone = []
    expected = tried(lambda: one_by_one(lambda: outcomes(asked, actor)))
    assert tried(lambda: outcomes(asked, actor, tried_alone)) == expected
    return Counter(
        "failed" if isinstance(outcome, tuple) else "alone" if index in tried_alone else "batched"
        for index, outcome in enumerate(expected["result"])
    )


def that_succeed(asked, actor):
    results = tried(lambda: outcomes(asked, actor))["result"]
    return [each for each, outcome in zip(asked, results, strict=True) if not isinstance(outcome, tuple)]


def compare_with_long_batches(asked, actor, rng):
    """A failure ends a batch, so also try those that succeed, with one of the others among them."""
    sound = that_succeed(asked, actor)
    sound.insert(rng.randint(len(sound) // 2, len(sound)), rng.choice(asked))
    return compare(asked, actor) + compare(sound, actor)


@pytest.mark.parametrize("seed", slow_after(2, range(6)))
def test_a_batch_ends_as_its_grants_do_one_by_one(world, user, monkeypatch, seed):
    rng = random.Random(seed)
    if seed % 3 == 0:
        monkeypatch.setattr(batches, "_LARGEST", 7)
    counts = compare_with_long_batches(random_grants(rng, 40), random_actor(rng, user), rng)
    assert counts["failed"]


@pytest.mark.parametrize("seed", slow_after(2, range(3)))
def test_a_batch_ends_as_its_revokes_do_one_by_one(world, user, seed):
    rng = random.Random(seed)
    outcomes(grants := random_grants(rng, 40), SYSTEM)
    actor = user("root") if seed == 0 else random_actor(rng, user)
    asked = [Revoke(*each[:3], each.reason) for each in rng.choices(grants, k=25)]
    counts = compare_with_long_batches(asked, actor, rng)
    assert counts["failed"]
    assert counts["batched"]


def test_a_revoke_is_refused_once_an_earlier_one_has_taken_the_actors_right(world, user):
    give("team:red", "sharer", "folder:top")
    give("user:kim", "reader", "doc:a")
    asked = [Revoke("team:red", "sharer", "folder:top"), Revoke("user:kim", "reader", "doc:a")]
    assert compare(asked[::-1], user("eve")) == {"batched": 2}
    assert compare(asked, user("eve")) == {"batched": 1, "failed": 1}


@pytest.mark.parametrize("seed", slow_after(1, range(2)))
def test_so_it_does_under_rules_in_the_hosts_rows(install, seed):
    rng = random.Random(seed)
    install(json.dumps(policy := host_worlds.random_policy(rng)))
    found = host_worlds.write_random_world(policy, rng)
    for ref in found.rows:
        if ref.startswith("tenant:"):
            found.rows[ref].staff.add(found.users["ann"])
        if ref.startswith("site:") and rng.random() < 0.7:
            type(found.rows[ref]).objects.filter(pk=found.rows[ref].pk).update(lead=found.users["ann"])
    subjects = ["user:ann", "user:bob", "user:cy", "user:robot", "team:crew", "group:day", "everyone"]
    places = [(role, ref) for role in ("greeter", "tourist") for ref in found.rows if ref.startswith("site:")]
    places += [("approver", ref) for ref in found.rows if ref.startswith(("device:", "site:"))]
    places += [("page-reader", ref) for ref in found.rows if ref.startswith(("page:", "tenant:"))]
    asked = [Grant(rng.choice(subjects), *rng.choice(places), rng.choice([None, SOON]), "") for _ in range(30)]
    assert compare_with_long_batches(asked, found.users["ann"], rng)["batched"]


def asking(*grants):
    return [Grant(*each, *(None, "")[len(each) - 3 :]) for each in grants]


@pytest.mark.parametrize(
    ("held", "grants"),
    [
        pytest.param(
            [],
            [("user:eve", "reader", "folder:sub"), ("user:pal", "reader", "doc:a")],
            id="the actor overrides what they inherit",
        ),
        pytest.param(
            [],
            [("team:red", "reader", "folder:sub"), ("user:pal", "sharer", "folder:top", SOON)],
            id="an override below leaves the role uncovered",
        ),
        pytest.param(
            [],
            [("team:red", "sharer", "folder:top", SOON), ("user:kim", "reader", "doc:a", LATER)],
            id="the actor gives their team's role an end",
        ),
        pytest.param(
            [("user:eve", "staff"), ("user:eve", "usher")],
            [("user:eve", "member", "server"), ("user:kim", "staff", "server")],
            id="the actor gives up an account role",
        ),
        pytest.param(
            [("user:eve", "promoter", "folder:top"), ("user:eve", "sharer", "folder:sub")],
            [("team:blue", "writer", "folder:top", SOON), ("user:pal", "reader", "doc:a")],
            id="an override would cut what the batch gave the subject's team",
        ),
    ],
)
def test_a_grant_is_refused_because_of_an_earlier_one_in_its_batch(world, user, held, grants):
    rbac.create_role("usher", permissions=["site:use"], actor=SYSTEM)
    give("team:red", "sharer", "folder:top")
    for each in held:
        give(*each)
    assert compare(asking(grants[1]), user("eve")) == {"alone": 1}
    assert compare(asking(*grants), user("eve"))["failed"] == 1


def test_a_grant_may_rest_on_what_an_earlier_one_gave_the_actor(world, user):
    give("user:eve", "promoter", "folder:top")
    asked = asking(("team:red", "writer", "folder:top", SOON), ("user:kim", "steward", "doc:a", SOON))
    assert compare(asked[1:], user("eve")) == {"failed": 1}
    assert compare(asked, user("eve")) == {"alone": 2}


def test_the_bootstrap_role_is_kept(world, user):
    asked = asking(("user:kim", "admin", "server"), ("user:root", "staff", "server"), ("user:kim", "staff", "server"))
    assert compare(asked, user("root")) == {"failed": 1, "alone": 2}


def test_an_inactive_actor_is_refused_each_grant_once(world, user):
    give("user:gone", "admin")
    asked = asking(("user:kim", "reader", "doc:a"), ("user:pal", "reader", "doc:a"))
    assert compare(asked, user("gone")) == {"failed": 2}


def test_a_batch_announces_the_same_events_in_the_same_order(world, user, django_capture_on_commit_callbacks):
    asked, heard = random_grants(random.Random(1), 30), []

    def hear(event, **kwargs):
        heard.append((event.outcome, event.subject, event.role, event.target, event.before, event.after))

    def announced():
        heard.clear()
        with django_capture_on_commit_callbacks(execute=True):
            outcomes(asked, user("root"))
        assert heard
        assert verify().ok
        return list(heard)

    event_recorded.connect(hear)
    try:
        assert tried(announced) == tried(lambda: one_by_one(announced))
    finally:
        event_recorded.disconnect(hear)


def test_each_grant_is_judged_for_its_own_end_however_many_there_are(world, user):
    give("user:eve", "sharer", "folder:top", expires=SOON)
    ends = [SOON + timedelta(seconds=seconds) for seconds in range(-19, 2)]
    asked = asking(*(("user:kim", "reader", "doc:a", end) for end in ends))
    assert compare(asked[:-1], user("eve")) == {"batched": 20}
    assert compare(asked, user("eve"))["failed"] == 1


def _end(asked):
    return {} if asked.expires is KEEP_END else {"expires": asked.expires and asked.expires.isoformat()}


def post(asked, actor, **query):
    entries = [binding(*each[:3], reason=each.reason, **_end(each)) for each in asked]
    response = Caller(actor).send("POST", "bindings/bulk/", {"grant": entries, "reason": "all"}, **query)
    body = response.json()
    for row in body.get("granted", ()):
        del row["id"]
    return response.status_code, body


def apply_file(asked, actor):
    entries = [{"subject": each[0], "role": each[1], "resource": each[2], **_end(each)} for each in asked]
    return apply(loads(json.dumps({"bindings": entries}), base=primary_state().catalog.policy), actor=actor)


def import_sheet(asked, actor):
    lines = [f"{','.join(each[:3])},{_end(each).get('expires') or ''}" for each in asked]
    contents = contents_for(actor, Choices(), Advice())
    contents.read("grants.csv", "\n".join(["subject,role,resource,expires", *lines]).encode())
    return Import(contents, actor).run("all")


@pytest.mark.parametrize("seed", slow_after(1, range(3)))
@pytest.mark.parametrize("door", [post, apply_file, import_sheet])
def test_each_door_answers_as_it_would_one_by_one(world, user, monkeypatch, door, seed):
    rng = random.Random(seed)
    actor, asked = random_actor(rng, user), random_grants(rng, 25)
    sound = that_succeed(asked, actor)
    distinct = list({each[:1] if each.target == "server" else each[:3]: each for each in sound}.values())

    def answer(grants):
        try:
            return door(grants, actor)
        except (rbac.Invalid, rbac.Refused, PolicyError) as error:
            return type(error), str(error)

    lists = [sound, distinct, [*distinct, *(each for each in asked if each not in sound)]]
    found = [tried(lambda: answer(grants)) for grants in lists]  # noqa: B023
    monkeypatch.setattr(batches, "_LARGEST", 1)
    monkeypatch.setattr(Matcher, "prefetch_targets", lambda *given: None)
    assert found == [tried(lambda: answer(grants)) for grants in lists]  # noqa: B023


@pytest.mark.parametrize("door", [post, apply_file, import_sheet])
def test_the_number_of_queries_does_not_grow_with_the_grants(world, user, door):
    names = [f"u{number}" for number in range(8)]
    documents = {f"doc:{name}": {"parent": "folder:sub"} for name in names}
    more = {"users": names, "teams": {name: {} for name in names}, "resources": documents}
    apply(loads(json.dumps(more), base=primary_state().catalog.policy), actor=SYSTEM)
    for name in names:
        give(f"user:{name}", "writer", "doc:a", expires=SOON)
        give(f"user:{name}", "member")

    def queries(some):
        asked = [
            each
            for name in some
            for each in asking(
                (f"user:{name}", "reader", f"doc:{name}"),
                (f"team:{name}", "writer", f"doc:{name}"),
                ("everyone", "reader", f"doc:{name}", SOON),
                (f"user:{name}", "writer", "doc:a", LATER),
                (f"user:{name}", "staff", "server"),
            )
        ]
        actor, before = user("root"), AuditEvent.objects.count()
        with CaptureQueriesContext(connection) as made:
            door(asked, actor)
        assert AuditEvent.objects.count() == before + len(asked)
        return len(made)

    queries(names[:1])
    assert queries(names[1:2]) == queries(names[2:])


def test_the_number_of_queries_does_not_grow_with_the_revokes(world, user):
    def queries(targets):
        held = [(subject, "reader", target) for subject in ("user:kim", "team:blue") for target in targets]
        outcomes(asking(*held), SYSTEM)
        caller = Caller(user("root"))
        with CaptureQueriesContext(connection) as made:
            response = caller.send("POST", "bindings/bulk/", {"revoke": [binding(*each) for each in held]})
        assert (response.status_code, Binding.objects.filter(role="reader").count()) == (200, 0)
        return len(made)

    queries(["doc:a"])
    assert queries(["doc:a", "folder:sub", "folder:top"]) == queries(
        ["doc:a", "doc:b", "folder:sub", "folder:top", "folder:far"]
    )
