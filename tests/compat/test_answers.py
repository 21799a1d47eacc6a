"""Where the layer means to differ from django-guardian, and what the rest of a policy adds to its answers."""

import pytest
from django.contrib.auth.models import Group, User

import rbac
from rbac.compat.guardian import shortcuts
from rbac.compat.guardian.core import ObjectPermissionChecker
from rbac.compat.guardian.exceptions import ObjectNotPersisted
from rbac.compat.guardian.utils import get_anonymous_user
from tests.exchange.legacy.models import Article
from tests.hosts.kanban.models import Board, Card

BOARDS = """
groups: true
types:
  board: {model: kanban.Board, relations: {owner: {role: reader, user: owner}}}
  card: {model: kanban.Card, parent: board, parent_field: board, inherit: override, actions: {view: card:view}}
permissions:
  card:view: {scope: card, unless: {shared: true}}
roles:
  reader: {scope: card, permissions: [card:view]}
users: [ann, bob, cy]
"""


def sees(user, obj):
    """The answer, on which every way of asking must agree."""
    perm = f"{obj._meta.app_label}.view_{obj._meta.model_name}"
    answers = {
        user.has_perm(perm, obj),
        ObjectPermissionChecker(user).has_perm(perm, obj),
        obj in shortcuts.get_objects_for_user(user, perm),
        user in shortcuts.get_users_with_perms(obj),
    }
    assert len(answers) == 1
    return answers.pop()


def test_an_inactive_user_holds_nothing(site):
    shortcuts.assign_perm("view_article", site.bob, site.first)
    shortcuts.assign_perm("legacy.view_article", site.bob)
    assert sees(site.bob, site.first)
    User.objects.filter(pk=site.bob.pk).update(is_active=False)
    assert not site.bob.has_perm("legacy.view_article", site.first)
    assert not shortcuts.get_objects_for_user(site.bob, "legacy.view_article")
    assert shortcuts.get_users_with_perms(site.first, attach_perms=True) == {site.bob: []}


def test_logged_in_users_have_what_visitors_have_as_if_through_a_group(site):
    assert not sees(site.bob, site.first)
    shortcuts.assign_perm("view_article", get_anonymous_user(), site.first)
    assert sees(site.bob, site.first)
    assert list(shortcuts.get_group_perms(site.bob, site.first)) == ["view_article"]
    assert not shortcuts.get_user_perms(site.bob, site.first)
    assert not shortcuts.get_users_with_perms(site.first, with_group_users=False)
    assert not shortcuts.get_groups_with_perms(site.first)
    assert shortcuts.get_perms(site.editors, site.first) == []


@pytest.fixture
def card(site, install):
    install(BOARDS)
    return Card.objects.create(slug="open", board=Board.objects.create(owner=site.bob))


def test_a_relation_on_a_parent_counts_as_the_users_own(site, card):
    assert (sees(site.bob, card), sees(site.ann, card)) == (True, False)
    assert list(shortcuts.get_user_perms(site.bob, card)) == ["view_card"]
    assert not shortcuts.get_group_perms(site.bob, card)
    assert shortcuts.get_users_with_perms(card, True, with_group_users=False) == {site.bob: ["view_card"]}
    assert card in shortcuts.get_objects_for_user(site.bob, "kanban.view_card", use_groups=False)


def test_an_instance_made_from_a_key_is_judged_as_the_stored_row(site, card):
    anns = Board.objects.create(owner=site.ann)
    assert sees(site.bob, Card(pk=card.pk))
    assert not sees(site.ann, Card(pk=card.pk, board=anns))
    with pytest.raises(ObjectNotPersisted):
        shortcuts.assign_perm("view_card", site.ann, Card(pk=99999))


def test_a_group_inherits_from_parents_and_teams_until_an_override(site, card):
    other = Group.objects.create(name="Others")
    rbac.add_member(rbac.create_team("staff", actor=rbac.SYSTEM), site.editors, actor=rbac.SYSTEM)
    rbac.grant("team:staff", "reader", card.board, actor=rbac.SYSTEM)
    assert sees(site.ann, card)
    assert shortcuts.get_groups_with_perms(card, attach_perms=True) == {site.editors: ["view_card"]}
    assert list(shortcuts.get_objects_for_group(site.editors, "kanban.view_card")) == [card]
    assert not shortcuts.get_objects_for_group(other, "kanban.view_card")
    assert not shortcuts.get_objects_for_user(site.ann, "kanban.view_card", use_groups=False)
    rbac.override("team:staff", card, actor=rbac.SYSTEM)
    assert not shortcuts.get_groups_with_perms(card)
    assert not shortcuts.get_objects_for_group(site.editors, "kanban.view_card")
    assert shortcuts.get_perms(site.editors, card) == []


def test_unless_binds_superusers_groups_and_holders_of_the_model_permission(site, card):
    hidden = Card.objects.create(slug="hidden", board=card.board, shared=True)
    root = User.objects.create(username="root", is_superuser=True)
    shortcuts.assign_perm("kanban.view_card", site.editors)
    shortcuts.assign_perm("view_card", site.editors, hidden)
    for user in (root, site.ann):
        assert list(shortcuts.get_objects_for_user(user, "kanban.view_card")) == [card]
        assert not ObjectPermissionChecker(user).has_perm("view_card", hidden)
    assert list(shortcuts.get_objects_for_group(site.editors, "kanban.view_card")) == [card]
    assert not shortcuts.get_groups_with_perms(hidden)


def test_a_superuser_is_ordinary_where_the_setting_says_so(site, settings):
    root = User.objects.create(username="root", is_superuser=True)
    assert shortcuts.get_objects_for_user(root, "legacy.view_article").count() == 2
    settings.RBAC = {"SUPERUSER": False}
    assert not shortcuts.get_objects_for_user(root, "legacy.view_article")
    assert shortcuts.get_perms(root, site.first) == []
    assert not shortcuts.get_users_with_perms(site.first, with_superusers=True)


def test_a_checker_keeps_only_the_objects_that_it_has_read(site, django_assert_num_queries):
    shortcuts.assign_perm("view_article", site.ann, Article.objects.all())
    checker = ObjectPermissionChecker(site.ann)
    with django_assert_num_queries(1):
        assert checker.has_perm("view_article", site.first)
        assert not checker.has_perm("change_article", site.first)
    shortcuts.remove_perm("view_article", site.ann, site.second)
    assert not checker.has_perm("view_article", site.second)


def test_prefetching_reads_the_groups_and_the_bindings_once(site, django_assert_num_queries):
    articles = [Article.objects.create() for _ in range(20)]
    shortcuts.assign_perm("view_article", site.editors, articles[:5])
    checker = ObjectPermissionChecker(site.ann)
    with django_assert_num_queries(1):
        checker.prefetch_perms(articles)
        assert [article for article in articles if checker.get_perms(article)] == articles[:5]
