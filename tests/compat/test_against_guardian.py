"""The same random calls on django-guardian and on the layer get the same answers, apart from the manual's table."""

import os
import random
from importlib import import_module

import pytest
from django.contrib import admin
from django.contrib.auth.models import AnonymousUser, Group, User
from django.contrib.contenttypes.models import ContentType
from django.core.management import call_command
from django.db.models import Manager, Model, QuerySet
from guardian.shortcuts import get_perms_for_model

from tests.exchange.legacy.models import Article, Page, Poll
from tests.helpers.raw_sql import delete_in_sql
from tests.helpers.seeds import slow_after

#: Article's grants are in django-guardian's generic tables. Page's have tables of their own, and UUID keys.
MODELS = {Article: ["view_article", "change_article", "can_vote"], Page: ["view_page", "add_page"]}
POLICY = """
groups: true
types:
  article: {model: legacy.Article, actions: {view: article:view, change: article:change, can_vote: article:vote}}
  page: {model: legacy.Page, actions: {view: page:view, add: page:add}}
permissions:
  article:view: {scope: article, public: true}
  article:change: {scope: article, public: true}
  article:vote: {scope: article, public: true}
  page:view: {scope: page, public: true}
  page:add: {scope: page, public: true}
roles:
  a: {scope: article, permissions: [article:view]}
  b: {scope: article, permissions: [article:change]}
  c: {scope: article, permissions: [article:vote]}
  d: {scope: page, permissions: [page:view]}
  e: {scope: page, permissions: [page:add]}
"""
OLD, NEW = "guardian", "rbac.compat.guardian"


def comparable(answer):
    """With its kind, and without its order, which neither library promises."""
    if isinstance(answer, Manager):  # django-guardian hands a superuser the manager that it was given
        answer = answer.all()
    if isinstance(answer, QuerySet | list):
        # It also repeats a codename that is held in two ways.
        entries = set(answer) if all(isinstance(each, str) for each in answer) else answer
        return isinstance(answer, QuerySet), sorted(map(repr, map(comparable, entries)))
    if isinstance(answer, dict):
        return {comparable(key): comparable(value) for key, value in answer.items()}
    if isinstance(answer, tuple):  # the result of a delete names the model of a grant
        return answer[0], list(answer[1].values())
    if isinstance(answer, Model):
        is_grant = answer._meta.model_name == "binding" or hasattr(answer, "content_object")
        return "a grant" if is_grant else (answer._meta.label, answer.pk)
    return answer


@pytest.fixture
def both(install, settings):
    """Make a call on each library, and return the answer on which they agree."""
    install(POLICY)
    settings.AUTHENTICATION_BACKENDS = ["django.contrib.auth.backends.ModelBackend"]

    def has_perm(library, user, obj, perm):
        return import_module(f"{library}.backends").ObjectPermissionBackend().has_perm(user, perm, obj)

    def backend(library, method, user, obj):
        return sorted(getattr(import_module(f"{library}.backends").ObjectPermissionBackend(), method)(user, obj))

    def checker(library, holder, objects, perm):
        checker = import_module(f"{library}.core").ObjectPermissionChecker(holder)
        checker.prefetch_perms(objects[1:])
        return {obj: [checker.has_perm(perm, obj), checker.get_perms(obj)] for obj in objects}

    def answer(library, name, args, options):
        # Django keeps model permissions on a user's instance.
        args = [User.objects.get(pk=each.pk) if isinstance(each, User) else each for each in args]
        try:
            if own := {"has_perm": has_perm, "checker": checker, "backend": backend}.get(name):
                return comparable(own(library, *args))
            return comparable(getattr(import_module(f"{library}.shortcuts"), name)(*args, **options))
        except Exception as error:
            return "raises", type(error).__qualname__

    def both(name, *args, **options):
        old, new = (answer(library, name, args, options) for library in (OLD, NEW))
        assert new == old, (name, args, options)
        return new

    return both


class Calls:
    def __init__(self, seed):
        self.chance = random.Random(seed)
        self.users = [User.objects.create(username=name, is_superuser=name == "root") for name in ("a", "b", "root")]
        self.groups = [Group.objects.create(name=name) for name in ("x", "y")]
        self.objects = {model: [model.objects.create() for _ in range(3)] for model in MODELS}

    def some(self, items, least=0):
        return self.chance.sample(items, self.chance.randint(least, len(items)))

    def options(self, *names):
        return {name: self.chance.random() < 0.5 for name in self.some(names)}

    def several(self, rows):
        chosen = self.some(rows)
        return self.chance.choice([chosen, type(rows[0]).objects.filter(pk__in=[row.pk for row in chosen])])

    def change(self):
        pick = self.chance.choice
        model, holder = pick([*MODELS]), pick(self.users + self.groups)
        codename, obj = pick(MODELS[model]), pick(self.objects[model])
        perm = pick([codename, f"legacy.{codename}", get_perms_for_model(model).get(codename=codename)])
        name = pick(["assign_perm", "assign_perm", "remove_perm"])
        in_bulk = holder
        if name == "assign_perm" and isinstance(holder, User):
            # django-guardian passes over what a user has as a superuser or through a group.
            in_bulk = pick(self.users[:2])
            in_bulk.groups.clear()
        calls = [
            (name, perm, holder, pick([obj, model(pk=obj.pk)])),
            (name, perm, in_bulk, self.several(self.objects[model])),
            (name, perm, self.several(pick([self.users, self.groups])), obj),
            (pick(["assign_perm", "remove_perm"]), perm, holder),
        ]
        return pick(calls)

    def questions(self):
        pick = self.chance.choice
        model, user, group = pick([*MODELS]), pick(self.users), pick(self.groups)
        codename, obj, holder = pick(MODELS[model]), pick(self.objects[model]), pick([user, group])
        yield pick(["get_perms", "get_group_perms"]), (holder, obj), {}
        obj = pick([obj, obj, model(pk=obj.pk)])
        yield "get_user_perms", (user, obj), {}
        yield "backend", (pick(["get_all_permissions", "get_group_permissions"]), user, obj), {}
        yield "checker", (holder, self.objects[model], pick([codename, f"legacy.{codename}"])), {}
        if not user.is_superuser:  # Django asks no backend about one
            yield "has_perm", (user, obj, pick([codename, f"legacy.{codename}"])), {}
        only = {"only_with_perms_in": pick([None, self.some(MODELS[model])])}
        yield "get_users_with_perms", (obj,), only | self.options("attach_perms", "with_superusers", "with_group_users")
        yield "get_groups_with_perms", (obj,), only | self.options("attach_perms")
        klass = pick([None, model, model.objects, model.objects.exclude(pk=obj.pk)])
        perms = [name if pick([klass is not None, False]) else f"legacy.{name}" for name in self.some(MODELS[model], 1)]
        options = self.options("any_perm", "accept_global_perms")
        yield "get_objects_for_group", (group, perms, klass), options
        yield "get_objects_for_user", (user, perms, klass), options | self.options("use_groups", "with_superuser")


@pytest.mark.parametrize("seed", slow_after(1, range(int(os.environ.get("GUARDIAN_SEEDS", "3")))))
def test_random_calls_get_the_same_answers(both, seed):
    calls, answers = Calls(seed), set()
    for _ in range(25):
        both(*calls.change())
        calls.chance.choice(calls.users).groups.set(calls.some(calls.groups))
        User.objects.filter(pk=calls.chance.choice(calls.users).pk).update(is_active=calls.chance.random() < 0.7)
        answers |= {repr(both(name, *args, **options)) for name, args, options in calls.questions()}
    assert len(answers) > 15
    assert not [answer for answer in answers if "raises" in answer]


def test_visitors_get_the_same_answers(both, monkeypatch):
    monkeypatch.setattr("guardian.conf.settings.ANONYMOUS_USER_NAME", "visitor")
    User.objects.create(username="visitor")
    visitor, first, second = AnonymousUser(), Article.objects.create(), Article.objects.create()
    for change in ("assign_perm", "remove_perm"):
        both(change, "view_article", visitor, first)
        for obj in (first, second):
            assert both("has_perm", visitor, obj, "legacy.view_article") is (obj is first and change == "assign_perm")
            for question in ("get_perms", "get_user_perms", "get_group_perms"):
                both(question, visitor, obj)
        both("get_objects_for_user", visitor, "legacy.view_article")
        both("get_objects_for_user", visitor, "legacy.view_article", use_groups=False, with_superuser=False)


def test_mistakes_and_odd_arguments_get_the_same_answers(both):
    ann, root = User.objects.create(username="ann"), User.objects.create(username="root", is_superuser=True)
    article, poll = Article.objects.create(), Poll.objects.create()
    for change in ("assign_perm", "remove_perm"):
        assert both(change, "view_article", "ann", article) == ("raises", "NotUserNorGroup")
        assert both(change, "view_article", ann, Article()) == ("raises", "ObjectNotPersisted")
        assert both(change, "view_article", [ann], [article]) == ("raises", "MultipleIdentityAndObjectError")
        assert both(change, "view_article", ann) == ("raises", "ValueError")
        assert both(change, "legacy.no_such", ann) == ("raises", "Permission.DoesNotExist")
        both(change, "no_such", ann, article)
    assert both("get_objects_for_user", ann, "view_article") == ("raises", "WrongAppError")
    assert both("get_objects_for_user", ann, "legacy.view_page", Article) == ("raises", "MixedContentTypeError")
    both("get_objects_for_user", ann, ["legacy.view_page", "legacy.view_article"])
    both("get_objects_for_user", ann, "legacy.no_such")
    both("assign_perm", "view_article", ann, article)
    for user in (ann, root):
        both("get_objects_for_user", user, [], Article)
        both("get_objects_for_user", user, "no_such", Article)
        both("get_perms", user, Article())
        # The policy does not have this model.
        both("get_perms", user, poll)
        both("get_objects_for_user", user, "legacy.view_poll")
    both("get_users_with_perms", poll, with_superusers=True, attach_perms=True)
    for model in (Article, article, "legacy.Article"):
        both("get_perms_for_model", model)


@pytest.fixture(params=[OLD, NEW])
def library(request, both):
    """Each test that takes it shows what django-guardian does, and that the layer does the same."""
    return lambda module: import_module(f"{request.param}.{module}")


def test_resetting_an_object_reaches_an_inactive_user(library):
    shortcuts, ann, article = library("shortcuts"), User.objects.create(username="ann"), Article.objects.create()
    shortcuts.assign_perm("view_article", ann, article)
    User.objects.update(is_active=False)
    for user in shortcuts.get_users_with_perms(article):
        shortcuts.remove_perm("view_article", user, article)
    User.objects.update(is_active=True)
    assert shortcuts.get_perms(ann, article) == []


def test_a_checker_refuses_a_user_who_was_deactivated_meanwhile(library):
    ann, article = User.objects.create(username="ann"), Article.objects.create()
    library("shortcuts").assign_perm("view_article", ann, article)
    checker = library("core").ObjectPermissionChecker(ann)
    assert checker.has_perm("view_article", article)
    ann.is_active = False
    assert (checker.has_perm("view_article", article), checker.get_perms(article)) == (False, [])
    assert not library("backends").ObjectPermissionBackend().has_perm(ann, "legacy.view_article", article)
    assert not library("shortcuts").get_objects_for_user(ann, "legacy.view_article")


@pytest.mark.parametrize(("model", "name", "function"), [(User, "username", "users"), (Group, "name", "groups")])
def test_the_holders_are_lazy_and_join_a_distinct_queryset(library, model, name, function):
    first, second, _ = (model.objects.create(**{name: each}) for each in "abc")
    shortcuts, article, other = library("shortcuts"), Article.objects.create(), Article.objects.create()
    holders_of = getattr(shortcuts, f"get_{function}_with_perms")
    holders = holders_of(article)
    shortcuts.assign_perm("view_article", first, article)
    shortcuts.assign_perm("view_article", second, other)
    assert list(holders.all()) == [first]
    assert set(holders | model.objects.filter(pk=second.pk).distinct()) == {first, second}
    assert (holders | holders_of(other)).count() == 2
    assert list(model.objects.filter(pk__in=holders.values("pk"))) == [first]


def test_orphans_are_cleaned_up(library):
    ann, kept, gone = User.objects.create(username="ann"), Article.objects.create(), Article.objects.create()
    library("shortcuts").assign_perm("view_article", ann, [kept, gone])
    delete_in_sql(Article.objects.filter(pk=gone.pk))
    assert [library("utils").clean_orphan_obj_perms(), library("utils").clean_orphan_obj_perms()] == [1, 0]
    assert library("shortcuts").get_perms(ann, kept) == ["view_article"]
    library("shortcuts").assign_perm("change_article", ann, kept)
    delete_in_sql(Article.objects.all())
    call_command(library("management.commands.clean_orphan_obj_perms").Command(), "--batch-size=50", verbosity=0)
    assert library("utils").clean_orphan_obj_perms() == 0


def test_the_admin_can_be_limited_to_permitted_rows(library, rf):
    class Articles(library("admin").GuardedModelAdmin):
        user_can_access_permitted_objects_only = True

    request, mine, _ = rf.get("/"), Article.objects.create(), Article.objects.create()
    request.user = User.objects.create(username="ann")
    library("shortcuts").assign_perm("change_article", request.user, mine)
    assert list(Articles(Article, admin.site).get_queryset(request)) == [mine]
    assert "legacy_article_permissions" in [url.name for url in Articles(Article, admin.site).urls]


def test_an_inline_asks_about_its_parent(library, rf):
    class Pages(library("admin").GuardedInlineAdminMixin, admin.TabularInline):
        model = Page

    request, inline = rf.get("/"), Pages(Article, admin.site)
    request.user = User.objects.create(username="ann")
    library("shortcuts").assign_perm("legacy.view_page", request.user)
    assert (inline.has_view_permission(request), inline.has_add_permission(request, None)) == (True, False)
    assert not inline.has_view_permission(request, Article.objects.create())
    assert library("ctypes").get_content_type(Page()).model == "page"


def test_a_model_permission_does_not_count_for_another_model_with_that_codename(both):
    ann, _ = User.objects.create(username="ann"), Article.objects.create()
    ann.user_permissions.create(codename="can_vote", content_type=ContentType.objects.get_for_model(Poll))
    assert both("get_objects_for_user", ann, "can_vote", Article) == (True, [])
    ann.groups.create(name="Voters").permissions.add(get_perms_for_model(Article).get(codename="can_vote"))
    assert both("get_objects_for_user", ann, "can_vote", Article) != (True, [])
    assert both("get_objects_for_user", ann, ["legacy.view_page", "auth.no"]) == ("raises", "MixedContentTypeError")
