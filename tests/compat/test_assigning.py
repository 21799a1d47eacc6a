import pytest
import yaml
from django.contrib.auth.models import AnonymousUser
from django.db import connection
from django.test.utils import CaptureQueriesContext

import rbac
from rbac.audit.request_context import serving_request
from rbac.compat.guardian.exceptions import NotUserNorGroup
from rbac.compat.guardian.shortcuts import assign_perm, get_perms, remove_perm
from rbac.models import AuditEvent, Binding, Override
from tests.compat.conftest import ARTICLES
from tests.exchange.legacy.models import Article, Poll
from tests.helpers.policies import KANBAN
from tests.hosts.kanban.models import Board, Card

pytestmark = pytest.mark.django_db


def test_a_permission_in_a_wider_role_is_not_removed_and_neither_is_any_other(site):
    assign_perm("view_article", site.ann, [site.first, site.second])
    rbac.grant(site.ann, "article-editor", site.second, actor=rbac.SYSTEM)
    with pytest.raises(
        rbac.Invalid, match=f"user:ann has it through the role article-editor on article:{site.second.pk}"
    ):
        remove_perm("view_article", site.ann, Article.objects.all())
    assert get_perms(site.ann, site.first) == ["view_article"]
    rbac.revoke(site.ann, "article-editor", site.second, actor=rbac.SYSTEM)
    assert remove_perm("view_article", site.ann, Article.objects.all()) == (2, {"rbac.Binding": 2})
    assert get_perms(site.ann, site.second) == []


def test_a_permission_that_another_implies_is_not_removed(site):
    assign_perm("publish_article", site.editors, site.first)
    with pytest.raises(rbac.Invalid, match="group:Editors has it through the role article-publish"):
        remove_perm("change_article", site.editors, site.first)
    remove_perm("publish_article", site.editors, site.first)
    assert get_perms(site.ann, site.first) == []


def test_a_grant_on_several_objects_outlasts_the_users_group(site):
    assign_perm("view_article", site.editors, site.first)
    assert len(assign_perm("view_article", site.ann, Article.objects.all())) == 2
    site.ann.groups.clear()
    assert get_perms(site.ann, site.first) == ["view_article"]


def test_a_removal_takes_every_source(site):
    assign_perm("view_article", site.bob, site.first)
    rbac.grant(site.bob, "article-view", site.first, actor=rbac.SYSTEM)
    assert sorted(Binding.objects.values_list("source", flat=True)) == ["guardian", "manual"]
    remove_perm("view_article", site.bob, site.first)
    assert not site.bob.has_perm("legacy.view_article", site.first)


def test_a_model_permission_is_not_removed_while_a_role_gives_it(site):
    assign_perm("legacy.view_article", site.bob)
    rbac.grant(site.bob, "article-editor", "article:*", actor=rbac.SYSTEM)
    with pytest.raises(rbac.Invalid, match=r"article-editor on article:\*"):
        remove_perm("legacy.view_article", site.bob)
    assert site.bob.user_permissions.count() == 1


@pytest.mark.parametrize(
    ("model", "codename"), [(Article, "delete_article"), (Article, "can_vote"), (Poll, "view_poll")]
)
def test_the_error_shows_lines_that_mend_it(site, install, model, codename):
    obj = model.objects.create()
    with pytest.raises(rbac.Invalid, match="add to the policy") as error:
        assign_perm(codename, site.bob, obj)

    def merged(old, new):
        return old | {key: merged(old[key], value) if key in old else value for key, value in new.items()}

    install(yaml.safe_dump(merged(yaml.safe_load(ARTICLES), yaml.safe_load(str(error.value).partition("\n")[2]))))
    assign_perm(codename, site.bob, obj)
    assert get_perms(site.bob, obj) == [codename]


def test_an_assignment_only_adds_and_never_reaches_beyond_its_object(install, user):
    install(KANBAN)
    board = Board.objects.create()
    card = Card.objects.create(slug="one", board=board)
    rbac.grant("user:editor", "board-editor", board, actor=rbac.SYSTEM)
    assign_perm("view_card", user("editor"), card)
    assert not Override.objects.exists()
    assert remove_perm("view_card", user("editor"), card)[0] == 1
    assert {"view_card", "change_card"} <= set(get_perms(user("editor"), card))
    with pytest.raises(rbac.Invalid, match="boards:add, which is not held on one such object"):
        assign_perm("add_board", user("nobody"), board)


def test_visitors_get_only_public_permissions_and_only_on_objects(site):
    with pytest.raises(rbac.Invalid, match="public"):
        assign_perm("change_article", AnonymousUser(), site.first)
    with pytest.raises(rbac.Invalid, match="visitors have no model permissions"):
        assign_perm("legacy.view_article", AnonymousUser())
    assert not Binding.objects.exists()


def test_a_bad_entry_in_a_list_leaves_nothing_written(site):
    with pytest.raises(NotUserNorGroup):
        assign_perm("view_article", [site.ann, site.editors], site.first)
    with pytest.raises(rbac.Invalid, match="one model"):
        assign_perm("view_article", site.ann, [site.first, Poll.objects.create()])
    Article.objects.filter(pk=site.second.pk).delete()
    with pytest.raises(rbac.Invalid, match="unknown resource"):
        assign_perm("view_article", site.ann, [site.first, site.second])
    assert not Binding.objects.exists()


def test_the_request_user_is_recorded_and_not_checked(site, rf):
    assign_perm("view_article", site.ann, site.first)
    request = rf.get("/")
    request.user = site.bob
    with serving_request(request):
        assert assign_perm("change_article", site.ann, site.first).granted_by == "bob"
        remove_perm("view_article", site.ann, site.first)
    events = AuditEvent.objects.filter(subject="user:ann", target=f"article:{site.first.pk}")
    assert sorted(events.values_list("actor", "action", "role")) == [
        ("bob", "grant", "article-change"),
        ("bob", "revoke", "article-view"),
        ("system", "grant", "article-view"),
    ]


def test_a_queryset_may_be_sliced_or_empty(site):
    assign_perm("view_article", site.ann, Article.objects.all())
    assert remove_perm("view_article", site.ann, Article.objects.none()) == (0, {})
    assert remove_perm("view_article", site.ann, Article.objects.order_by("pk")[:1]) == (1, {"rbac.Binding": 1})
    assert (get_perms(site.ann, site.first), get_perms(site.ann, site.second)) == ([], ["view_article"])


@pytest.mark.parametrize(("change", "action"), [(assign_perm, "grant"), (remove_perm, "revoke")])
def test_a_queryset_is_written_in_batches_with_an_event_for_each_binding(site, change, action):
    Article.objects.bulk_create(Article() for _ in range(1098))
    if change is remove_perm:
        assign_perm("view_article", site.bob, Article.objects.all())
    with CaptureQueriesContext(connection) as queries:
        change("view_article", site.bob, Article.objects.all())
    assert len(queries) < 110
    assert AuditEvent.objects.filter(action=action).values("target").distinct().count() == 1100
    assert Binding.objects.count() == (1100 if change is assign_perm else 0)
