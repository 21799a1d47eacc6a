"""A world that is replayed has the rows of one that is built, and only the same world is ever replayed."""

import pytest
from django.apps import apps
from django.contrib.auth.models import Group, Permission, User
from django.db import transaction

from rbac import clock
from tests.helpers import replay
from tests.helpers.api_client import WORLD
from tests.helpers.random_changes import HOSTS
from tests.host_writes.conftest import build_world


@pytest.fixture(autouse=True)
def _no_recordings(db, monkeypatch):
    monkeypatch.setattr(replay, "_recordings", {})


def as_a_fixture(build):
    """What it returns and the rows of every table, which are then rolled back."""
    with transaction.atomic(), replay.setting_up_fixtures():
        result = build()
        models = apps.get_models(include_auto_created=True)
        rows = {model: list(model._base_manager.order_by("pk").values_list()) for model in models}
        transaction.set_rollback(True)
    return result, rows


@replay.replayed
def change_and_delete():
    User.objects.update(is_staff=True)
    Group.objects.create(name="day").user_set.set(User.objects.all())
    Permission.objects.first().delete()


@pytest.mark.parametrize(
    "build",
    [lambda: replay.install(WORLD), build_world, lambda: (replay.install(HOSTS), change_and_delete())],
    ids=["resources", "the host's rows", "one after another"],
)
def test_every_table_is_the_same(monkeypatch, build):
    real = as_a_fixture(build)
    monkeypatch.setattr(replay, "Recording", None)
    assert as_a_fixture(build) == real


@pytest.fixture
def add_group():
    """A function to replay, which counts its real calls."""

    @replay.replayed
    def add_group(name="day"):
        add_group.calls += 1
        return Group.objects.create(name=name)

    add_group.calls = 0
    return add_group


def test_each_test_gets_its_own_objects(add_group):
    as_a_fixture(add_group)[0].name = "changed"
    assert (as_a_fixture(add_group)[0].name, add_group.calls) == ("day", 1)


def test_a_new_row_takes_no_id_of_a_replayed_one(add_group):
    as_a_fixture(add_group)
    (old, new), _ = as_a_fixture(lambda: (add_group(), Group.objects.create(name="night")))
    assert new.pk > old.pk


def test_it_is_built_again_whenever_anything_differs(add_group, settings):
    as_a_fixture(add_group)
    as_a_fixture(lambda: add_group("night"))
    as_a_fixture(lambda: (User.objects.create(username="ann"), add_group()))
    as_a_fixture(lambda: (add_group("night"), add_group()))
    with clock.frozen("2030-01-01T00:00:00Z"):
        as_a_fixture(add_group)
    settings.TIME_ZONE = "Europe/Prague"
    as_a_fixture(add_group)
    assert add_group.calls == 6


def test_it_is_built_again_in_the_body_of_a_test(add_group):
    as_a_fixture(add_group)
    add_group()
    assert add_group.calls == 2
