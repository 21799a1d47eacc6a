import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

import rbac
from rbac import SYSTEM
from rbac.engine.state import current_state
from rbac.exchange.load.load_data import load_data
from rbac.models import AuditEvent, Binding, Membership, Resource, Team
from rbac.policy.loading import loads
from tests.helpers.policies import ACCOUNTS
from tests.helpers.random_changes import FOLDERS, LATER, give

NEW = """
users: [nia, {id: off, active: false}]
teams: {new: {name: New, members: [nia], teams: [idle]}}
resources: {doc:x: {parent: folder:x, owner: nia}, folder:x: {parent: folder:top}}
custom_roles: {mine: {scope: folder, belongs_to: folder:x, permissions: [doc:view]}}
bindings: [{subject: team:new, role: mine, resource: folder:x, source: idp, reason: Why}]
overrides: [{subject: user:una, resource: folder:x}]
"""
EDITED = """
users: [{id: off, active: true}]
teams: {new: {description: Now}}
resources: {doc:x: {shared: true}}
custom_roles: {mine: {scope: folder, permissions: [doc:edit]}}
bindings: [{subject: team:new, role: mine, resource: folder:x, source: idp, expires: "2091-01-01T00:00:00Z"}]
"""


def load(text, actor=SYSTEM, **options):
    counts = load_data(loads(text, base=current_state().catalog.policy), actor=actor, **options)
    return {section: count for section, count in counts.items() if count}


@pytest.mark.parametrize(("actor", "source"), [(SYSTEM, "idp"), ("root", "manual")])
def test_a_file_adds_then_updates_then_changes_nothing(folders, events, actor, source, user):
    done = []
    assert load(NEW, actor, progress=done.append).keys() >= {"users", "teams", "members", "resources", "bindings"}
    assert sum(done) == 10
    assert rbac.can("nia", "doc:view", "doc:x")
    assert not rbac.can("una", "doc:view", "doc:x")
    assert Binding.objects.values_list("source", "reason").get(role="mine") == (source, "Why")
    events()
    assert (load(NEW, actor), events()) == ({}, [])

    assert load(EDITED, actor) == dict.fromkeys(["users", "teams", "resources", "custom_roles", "bindings"], 1)
    assert Team.objects.values_list("name", "description").get(key="new") == ("New", "Now")
    assert Resource.objects.values_list("owner", "shared").get(type="doc", key="x") == (user("nia").pk, True)
    assert Binding.objects.get(role="mine").expires == LATER
    assert load(EDITED, actor) == {}


def test_an_old_file_does_not_bring_back_someone_who_has_left(folders, user):
    rbac.deactivate("una", actor=SYSTEM)
    assert load(FOLDERS) == {}
    assert not user("una").is_active


def test_every_bad_row_is_named_and_nothing_is_written(folders, events):
    events()
    with pytest.raises(rbac.Invalid) as caught:
        load("""
            users: [fine, "two words", {id: robot, service: false}]
            teams: {"*": {}, crew: {members: [fine, nobody], teams: [company]}}
            resources:
              {folder:x: {parent: folder:y}, folder:y: {parent: folder:x}, doc:d: {fields: {kind: note}}, no:x: {}}
            custom_roles: {mine: {scope: folder, belongs_to: folder:none}}
            bindings:
              - {subject: user:fine, role: librarian}
              - {subject: user:fine, role: librarian}
              - {subject: user:fine, role: librarian, expires: "2090-01-01T00:00:00Z"}
              - {subject: user:fine, role: reader}
              - {subject: fine, role: reader, resource: folder:a}
            overrides: [{subject: user:fine, resource: doc:d}]
        """)
    assert sorted(message.split(": ")[0] for message in caught.value.messages) == [
        *("bindings[2]", "bindings[3]", "bindings[4]", "custom_roles.mine", "overrides[0]"),
        *("resources.doc:d", "resources.folder:x", "resources.folder:y", "resources.no:x"),
        *("teams.*", "teams.crew.members[1]", "teams.crew.teams[0]", "users[1]", "users[2]"),
    ]
    assert events() == []
    assert not Membership.objects.filter(user__username="fine").exists()


def test_a_user_is_refused_row_by_row_and_on_record(folders, events):
    events()
    with pytest.raises(rbac.Refused, match=r"(?s)^teams.crew.members\[0\]: .*\nbindings\[1\]: .*\noverrides\[0\]: "):
        load(
            """
            teams: {crew: {members: [vic]}}
            bindings: [{subject: user:vic, role: reader, resource: folder:a}, {subject: user:vic, role: librarian}]
            overrides: [{subject: user:una, resource: folder:a}]
            """,
            "sam",
        )
    assert [event.outcome for event in events()] == ["refused"] * 3
    assert not rbac.can("vic", "folder:view", "folder:a")


def test_an_existing_role_keeps_its_scope(folders):
    load("custom_roles: {mine: {scope: folder}}")
    with pytest.raises(rbac.Invalid, match="its scope cannot change"):
        load("custom_roles: {mine: {scope: doc}}")


def test_an_account_role_replaces_the_last_and_a_file_gives_one(install):
    install(ACCOUNTS)
    give("user:ann", "owner")
    with pytest.raises(rbac.Invalid, match="keep one"):
        load("bindings: [{subject: user:ann, role: admin}, {subject: user:ann, role: member}]")
    load("bindings: [{subject: user:ann, role: admin}]")
    assert Binding.objects.get().role_id == "admin"


def test_rows_have_an_event_each_and_share_their_queries(folders):
    def queries(prefix, count):
        names = [f"folder:{prefix}{number}" for number in range(count)]
        resources = ", ".join(f"{name}: {{parent: folder:a}}" for name in names)
        bindings = ", ".join(f"{{subject: user:vic, role: reader, resource: {name}}}" for name in names)
        with CaptureQueriesContext(connection) as captured:
            load(f"resources: {{{resources}}}\nbindings: [{bindings}]")
        return len(captured)

    assert queries("few", 2) == queries("more", 30)
    assert AuditEvent.objects.filter(action="grant", subject="user:vic").count() == 32


def test_a_circle_of_teams_is_found_within_one_file(folders):
    with pytest.raises(rbac.Invalid, match=r"teams.three.teams\[0\]: team:one would be inside itself"):
        load("teams: {one: {teams: [two]}, two: {teams: [three]}, three: {teams: [one]}}")
    assert not Team.objects.filter(key="one").exists()


def test_members_and_overrides_share_their_queries_too(folders):
    def queries(prefix, count):
        keys = [f"{prefix}{number}" for number in range(count)]
        teams = ", ".join(f"{key}: {{members: [vic, una], teams: [idle]}}" for key in keys)
        overrides = ", ".join(f"{{subject: team:{key}, resource: folder:a}}" for key in keys)
        with CaptureQueriesContext(connection) as captured:
            assert load(f"teams: {{{teams}}}\noverrides: [{overrides}]")["members"] == 3 * count
        return len(captured)

    assert queries("few", 2) == queries("more", 10)
