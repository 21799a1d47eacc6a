"""What a serializer takes for a related row is the caller's input, however its fields are spelled."""

import pytest
from django.contrib.auth.models import Group, User
from rest_framework import serializers

from tests.helpers.drf_views import serializer_of
from tests.helpers.workspace_views import membership_is_a_resource, missing, routes, viewset
from tests.hosts.workspace.models import Doc, Membership

ADDRESS = "new@example.com"


def plain(source, /, **fields):
    return type("Plain", (serializers.Serializer,), fields)(source=source)


#: A field for a membership's serializer, and what is sent for it.
SPELLINGS = {
    "dotted": lambda: (serializers.EmailField(source="user.email"), ADDRESS),
    "through a property": lambda: (serializers.EmailField(source="person.email"), ADDRESS),
    "plain serializer": lambda: (plain("user", email=serializers.EmailField()), {"email": ADDRESS}),
    "whole row": lambda: (plain("*", email=serializers.EmailField(source="user.email")), {"email": ADDRESS}),
    "long way": lambda: (
        plain("user.workspace_profile", to=serializers.EmailField(source="user.email")),
        {"to": ADDRESS},
    ),
}


@pytest.fixture
def send(world, site, monkeypatch):
    """Ada, who is an admin, edits someone's membership. The serializer's `update` then makes this write."""
    monkeypatch.setattr(Membership, "person", property(lambda row: row.user), raising=False)
    w = world(membership_is_a_resource())

    def send(name, field, value, write, *, is_plain=False):
        def update(serializer, row, values):
            write(User.objects.filter(pk=row.user_id))
            return row

        declared = {"extra": field, "update": update, "to_representation": lambda serializer, row: {}}
        if is_plain:
            serializer = type("Plain", (serializers.Serializer,), declared)
        else:
            serializer = serializer_of(Membership, ["nickname", "extra"], **declared)
        client = site(routes(members=viewset(Membership, [], serializer=serializer)))(w.ada)
        data = {"nickname": "boss"} if value is None else {"extra": value}
        return client.patch(f"/members/{w.row[name].pk}/", data, format="json")

    return send


def set_address(users):
    users.update(email=ADDRESS)


@pytest.mark.parametrize("is_plain", [False, True])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_an_address_takes_all_that_its_user_holds(send, spelling, is_plain):
    assert "org:close" in missing(send("olga", *SPELLINGS[spelling](), set_address, is_plain=is_plain))
    assert send("vic", *SPELLINGS[spelling](), set_address, is_plain=is_plain).status_code == 200
    assert [user.username for user in User.objects.filter(email=ADDRESS)] == ["vic"]


def test_so_does_a_password(send):
    field = serializers.CharField(source="user.password", write_only=True)
    assert "org:close" in missing(send("olga", field, "secret", lambda users: users.update(password="secret")))


@pytest.mark.parametrize("source", ["user.groups", "person.groups"])
def test_a_many_to_many_field_of_the_related_row_counts(send, source):
    group = Group.objects.create(name="clerks")
    field = serializers.PrimaryKeyRelatedField(source=source, many=True, queryset=Group.objects.all())
    assert send("vic", field, [group.pk], lambda users: users.get().groups.add(group)).status_code == 403


@pytest.mark.parametrize(
    ("field", "value"),
    [
        (serializers.EmailField(source="user.email"), None),
        (serializers.EmailField(source="user.email", read_only=True), ADDRESS),
        (serializers.IntegerField(source="user.id"), 1),
    ],
)
def test_a_field_that_is_not_sent_or_only_names_the_row_leaves_it_a_side_effect(send, field, value):
    assert send("olga", field, value, set_address).status_code == 200


def test_a_related_resource_takes_its_types_action(w, site):
    def update(serializer, doc, values):
        type(w.org).objects.filter(pk=doc.project.org_id).update(**values["project"]["org"])
        return doc

    serializer = serializer_of(Doc, ["org"], org=serializers.CharField(source="project.org.name"), update=update)
    client, url = site(routes(docs=viewset(Doc, [], serializer=serializer))), f"/docs/{w.doc.pk}/"
    assert missing(client(w.ed).patch(url, {"org": "Mine"})) == {"org:change"}
    assert client(w.ada).patch(url, {"org": "Mine"}).status_code == 200
