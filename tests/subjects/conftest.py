from types import SimpleNamespace

import pytest
from django.contrib.auth import get_user_model
from django.contrib.auth.models import Group

from tests.helpers.policies import WIKI
from tests.helpers.replay import replayed


@pytest.fixture
@replayed
def wiki(install):
    """`ann` is in the group of editors. The other group's name is the editors' id, to catch one taken for the other."""
    install(WIKI)
    found = SimpleNamespace(**{user.username: user for user in get_user_model().objects.all()})
    found.editors = Group.objects.create(name="editors")
    found.decoy = Group.objects.create(name=str(found.editors.pk))
    found.ann.groups.add(found.editors)
    return found
