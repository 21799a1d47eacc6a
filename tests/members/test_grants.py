"""A lasting grant of a member's role writes the host's own table, and its revoke deletes the row."""

import io
import uuid
from datetime import timedelta

import pytest
from django.core.exceptions import ValidationError
from django.core.management import call_command
from rest_framework.test import APIClient

import rbac
from rbac import clock
from rbac.changes.bindings.revoke import remove_from_tenant
from rbac.models import AuditEvent, Binding
from tests.hosts.network.models import Tenant
from tests.hosts.workspace.models import Card, Contract, Membership

SYSTEM = {"actor": rbac.SYSTEM}


def levels(org):
    return dict(org.memberships.values_list("user__username", "level"))


def command(*args):
    call_command("rbac", *map(str, args), stdout=(out := io.StringIO()), stderr=out)
    return out.getvalue()


def test_a_grant_adds_a_row_replaces_its_role_and_a_revoke_deletes_it(w, new_events):
    ref = f"org:{w.org.pk}"
    new_events()
    granted = rbac.grant(w.zoe, "viewer", w.org, actor=w.ada, reason="Joined")
    assert (granted.pk, granted.source, levels(w.org)["zoe"]) == (None, "relation", "viewer")
    assert new_events() == [("ada", "grant", "user:zoe", "viewer", ref)]
    assert AuditEvent.objects.latest("pk").reason == "Joined"
    rbac.grant(w.zoe, "viewer", w.org, actor=w.ada)
    assert new_events() == []
    rbac.grant(w.zoe, "admin", w.org, actor=w.ada)
    assert list(Membership.objects.filter(user=w.zoe).values_list("level", flat=True)) == ["admin"]
    assert new_events() == [("ada", "grant", "user:zoe", "admin", ref)]
    assert AuditEvent.objects.latest("pk").before == {"role": "viewer"}
    assert rbac.revoke(w.zoe, "viewer", w.org, actor=w.ada) is None
    assert levels(w.org)["zoe"] == "admin"
    assert rbac.revoke(w.zoe, "admin", w.org, actor=w.ada) is None
    assert new_events() == [("ada", "revoke", "user:zoe", "admin", ref)]
    assert "zoe" not in levels(w.org)
    assert not Binding.objects.exists()


@pytest.mark.parametrize(
    ("change", "actor", "subject", "role"),
    [
        (rbac.grant, "vic", "zoe", "viewer"),
        (rbac.grant, "ada", "zoe", "owner"),
        (rbac.grant, "ada", "ada", "owner"),
        (rbac.grant, "ada", "olga", "viewer"),
        (rbac.revoke, "ada", "olga", "owner"),
        (rbac.revoke, "vic", "ada", "admin"),
    ],
)
def test_the_actor_covers_the_new_role_and_the_old_one(world, change, actor, subject, role):
    w = world(keep=None)
    before = levels(w.org)
    with pytest.raises(rbac.Refused), rbac.trusted():
        change(f"user:{subject}", role, w.org, actor=getattr(w, actor))
    assert levels(w.org) == before
    assert AuditEvent.objects.get(outcome="refused").subject == f"user:{subject}"
    change(f"user:{subject}", role, w.org, actor=w.olga)
    assert levels(w.org) != before


def test_a_grant_with_an_end_or_to_another_subject_or_elsewhere_is_a_binding(w):
    before = levels(w.org)
    rbac.grant(w.vic, "admin", w.org, expires=clock.now() + timedelta(days=1), **SYSTEM)
    rbac.grant("everyone", "viewer", w.org, **SYSTEM)
    rbac.grant(w.zoe, "viewer", "org:*", **SYSTEM)
    assert (levels(w.org), Binding.objects.count()) == (before, 3)
    rbac.grant(w.vic, "admin", w.org, **SYSTEM)
    assert (levels(w.org)["vic"], Binding.objects.count()) == ("admin", 2)


def test_a_boolean_role_field_and_a_row_that_was_switched_off(w):
    rbac.grant(w.ada, "club-admin", w.club, **SYSTEM)
    Card.objects.create(club=w.club, holder=w.vic, is_admin=True, active=False, rank=7)
    rbac.grant(w.vic, "club-member", w.club, actor=w.ada)
    cards = Card.objects.values_list("holder__username", "is_admin", "active", "rank")
    assert set(cards.all()) == {("ada", True, True, 0), ("vic", False, True, 7)}
    rbac.revoke(w.vic, "club-member", w.club, actor=w.ada)
    assert set(cards.all()) == {("ada", True, True, 0)}


def test_a_plain_many_to_many_field(install, user):
    install("""
        types: {tenant: {model: network.Tenant, members: {through: staff, role: staff}}}
        permissions: {tenant:view: {scope: tenant}}
        roles: {staff: {scope: tenant, permissions: [tenant:view, rbac:grant]}}
        users: [ann, bob]
    """)
    tenant = Tenant.objects.create(pk=uuid.uuid4(), code="t")
    rbac.grant("user:ann", "staff", tenant, **SYSTEM)
    rbac.grant("user:bob", "staff", tenant, actor=user("ann"))
    rbac.revoke("user:ann", "staff", tenant, actor=user("bob"))
    assert list(tenant.staff.all()) == [user("bob")]


def test_a_model_that_needs_further_values_says_which(world):
    w = world(lambda policy: policy["types"]["club"].update(members={"through": "contracts", "role": "club-member"}))
    with pytest.raises(rbac.Invalid, match=r"workspace\.Contract needs a value for signed_on, number;"):
        rbac.grant(w.zoe, "club-member", w.club, **SYSTEM)
    assert not Contract.objects.exists()


def test_a_row_that_would_not_count_is_invalid(world):
    w = world(where={"nickname": {"not": ""}})
    with pytest.raises(rbac.Invalid, match="would not count as viewer"):
        rbac.grant(w.zoe, "viewer", w.org, **SYSTEM)
    assert "zoe" not in levels(w.org)


def test_the_models_own_methods_have_their_say(w, monkeypatch):
    def refuse(self):
        raise ValidationError("No seat is free.")

    monkeypatch.setattr(Membership, "save", refuse)
    monkeypatch.setattr(Membership, "delete", lambda self: None)
    with pytest.raises(rbac.Invalid, match="No seat is free"):
        rbac.grant(w.zoe, "viewer", w.org, **SYSTEM)
    with pytest.raises(rbac.Invalid, match="still counts"):
        rbac.revoke(w.vic, "viewer", w.org, **SYSTEM)


def test_rest(w):
    (client := APIClient()).force_login(w.ada)

    def entry(name, role):
        target = {"resource_type": "org", "resource_id": str(w.org.pk)}
        return {"subject_type": "user", "subject_id": name, "role_id": role, **target}

    answer = client.post("/api/rbac/bindings/", entry("zoe", "viewer"), format="json")
    assert (answer.status_code, answer.data["id"], answer.data["subject_id"]) == (201, None, "zoe")
    assert client.post("/api/rbac/bindings/revoke/", entry("zoe", "viewer"), format="json").status_code == 204
    grants = [entry("vic", "doc-reader"), entry("zoe", "admin"), entry("zoe", "doc-reader"), entry("vic", "admin")]
    bulk = {"grant": grants, "revoke": [entry("vic", "doc-reader"), entry("vic", "admin"), entry("olga", "owner")]}
    assert client.post("/api/rbac/bindings/bulk/", bulk, format="json").status_code == 403
    assert levels(w.org) == {"olga": "owner", "ada": "admin", "vic": "viewer"}
    bulk["revoke"].pop()
    assert client.post("/api/rbac/bindings/bulk/", bulk, format="json").status_code == 200
    assert levels(w.org) == {"olga": "owner", "ada": "admin", "zoe": "admin"}
    assert [each.subject_name for each in Binding.objects.all()] == ["user:zoe"]


def test_a_dry_run_tells_and_keeps_nothing(w):
    [difference] = rbac.dry_run(rbac.grant, w.zoe, "viewer", w.org, actor=w.ada)
    assert (difference.user, difference.gained) == ("zoe", ("org:view", "project:view"))
    assert "zoe" not in levels(w.org)


def test_commands_export_and_apply(w, tmp_path):
    ref, file = f"org:{w.org.pk}", tmp_path / "all.yaml"
    command("grant", "user:zoe", "admin", ref)
    command("grant", "user:zoe", "doc-shredder", f"doc:{w.doc.pk}")
    command("revoke", "user:vic", "viewer", ref)
    file.write_text(exported := command("export"))
    Membership.objects.all().delete()
    command("apply", file)
    assert levels(w.org) == {"olga": "owner", "ada": "admin", "zoe": "admin"}
    assert command("export") == exported


def test_a_sheet_may_name_a_members_row_last_but_only_once(w, tmp_path):
    ref, file = f"org:{w.org.pk}", tmp_path / "rows.csv"
    file.write_text(rows := f"subject,role,resource\nuser:zoe,doc-reader,{ref}\nuser:zoe,viewer,{ref}\n")
    command("import", file)
    assert (levels(w.org)["zoe"], rbac.can(w.zoe, "doc:view", w.doc)) == ("viewer", True)
    file.write_text(f"{rows}user:zoe,admin,{ref}\n")
    with pytest.raises(Exception, match="a member with the role viewer; keep one"):
        command("import", file)


def test_removing_a_member_takes_their_rows_that_count_only_later_too(world):
    w = world(where=[{"until": None}, {"until": {"max": "$now"}}])
    Membership.objects.create(org=w.org, user=w.vic, level="admin", until=clock.now() + timedelta(days=1))
    rbac.grant(w.vic, "doc-reader", w.doc, **SYSTEM)
    remove_from_tenant(w.vic, f"org:{w.org.pk}", actor=w.ada)
    assert "vic" not in levels(w.org)
    assert not Binding.objects.filter(role="doc-reader").exists()
