"""What the doors read from a permission's expression, to describe it."""

import pytest

from rbac.policy.catalog import Catalog
from rbac.policy.descriptions import always_needed
from rbac.policy.expressions import granted_in
from rbac.policy.loading import loads

POLICY = """
types: {doc: {model: network.Device, owner_field: owner}}
permissions:
  doc:view: {scope: doc}
  doc:sign: {scope: doc}
  doc:edit: {scope: doc, any: doc:edit_any, needs: [doc:view]}
  doc:edit_any: {scope: doc, needs: [doc:sign]}
  doc:edit_draft: {narrows: doc:edit, when: {state: draft}}
  doc:edit_any_draft: {narrows: doc:edit_any, when: {state: draft}}
"""


@pytest.fixture(params=["", "disabled: [doc:edit]", "disabled: [doc:edit_any]"])
def written(request):
    return Catalog(loads(POLICY + request.param).policy).as_written


def test_a_permission_is_allowed_by_itself_its_any_and_their_narrow_forms(written):
    assert granted_in(written["doc:edit"]) == {"doc:edit", "doc:edit_any", "doc:edit_draft", "doc:edit_any_draft"}
    assert granted_in(written["doc:edit_any"]) == {"doc:edit_any", "doc:edit_any_draft"}
    assert granted_in(written["doc:edit_draft"]) == {"doc:edit_draft"}


def test_what_only_the_any_needs_is_not_always_needed(written):
    assert always_needed(written["doc:edit"]) == always_needed(written["doc:edit_draft"]) == ["doc:view"]
    assert always_needed(written["doc:edit_any"]) == always_needed(written["doc:edit_any_draft"]) == ["doc:sign"]
    assert always_needed(written["doc:view"]) == []
