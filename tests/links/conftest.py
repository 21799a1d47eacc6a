import pytest

from tests.helpers.replay import replayed
from tests.host_writes.conftest import build_world, site, world  # noqa: F401
from tests.hosts.workspace.models import Doc, Share

#: It is in no event, explanation or error, so tests look for it there.
TOKEN = "s3cret-Token"


def with_links(policy):
    types = policy["types"]
    types["doc"]["relations"] |= {
        "link": {
            "role": "doc-reader",
            "token": "shares__token",
            "where": [{"shares__expires": None}, {"shares__expires": {"min": "$now"}}],
        },
        "edit-link": {"role": "doc-editor", "token": "shares__token", "where": {"shares__level": "edit"}},
        "shred-link": {"role": "shredder", "token": "shares__token", "where": {"shares__level": "shred"}},
    }
    types["project"]["relations"]["link"] = {"role": "doc-reader", "token": "shares__token"}
    types["survey"] = {
        "model": "workspace.Survey",
        "parent": "project",
        "parent_field": "project",
        "actions": {"view": "survey:view", "add": "survey:change", "change": "survey:change"},
        "relations": {
            "code": {"role": "respondent", "token": "code"},
            "results": {"role": "analyst", "token": "results_token"},
        },
    }
    policy["permissions"] |= {f"survey:{action}": {"scope": "survey"} for action in ("view", "change", "results")}
    policy["roles"] |= {
        "shredder": {"scope": "doc", "permissions": ["doc:shred"]},
        "respondent": {"scope": "survey", "permissions": ["survey:view"]},
        "analyst": {"scope": "survey", "permissions": ["survey:results"]},
    }
    policy["roles"]["editor"]["permissions"] += ["survey:view", "survey:change"]
    policy["roles"]["owner"]["permissions"] += ["survey:results"]


@replayed
def build_linked(change=lambda policy: None):
    """The workspace with a second document, and a link to the first. `change` edits the policy last."""
    w = build_world(lambda policy: (with_links(policy), change(policy)))
    w.other_doc = Doc.objects.create(project=w.project)
    w.share = Share.objects.create(doc=w.doc, token=TOKEN)
    return w


@pytest.fixture
def linked(db):
    return build_linked


@pytest.fixture
def w(linked):
    return linked()
