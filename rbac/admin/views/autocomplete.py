"""What the autocompletes suggest, twenty at a time."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

from django import forms
from django.contrib.auth import get_user_model
from django.db.models import QuerySet
from django.http import HttpRequest, JsonResponse

from rbac.admin import search
from rbac.admin.forms.fields import ExpiryField
from rbac.admin.options import Option, broad_options, role_option, subject_option, user_option
from rbac.admin.page import Page
from rbac.changes.bindings.grant import grantable_roles
from rbac.engine.allowed import allowed
from rbac.engine.db.user_table import all_users
from rbac.engine.members import member_users, tenant_of
from rbac.engine.resources.stores import Store
from rbac.engine.resources.titles import wide_target
from rbac.engine.subjects import Subject, User
from rbac.engine.visibility.objects import only_active, visible_groups
from rbac.exceptions import Invalid
from rbac.policy.builtins import GRANT, MEMBERS, ROLES
from rbac.policy.names import ALL, EVERYONE, GROUP, MAX_PAGE, PUBLIC, SERVER, TEAM, USER

_SIZE = 20


class _Asked(forms.Form):
    term = forms.CharField(required=False, max_length=300)
    page = forms.IntegerField(required=False, min_value=1, max_value=MAX_PAGE // _SIZE)


class Lookup(Page):
    def suggest(self, term: str, most: int) -> Iterable[Option]:
        """The options in order. Only the first `most` are read."""
        raise NotImplementedError

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> JsonResponse:
        asked = _Asked(request.GET)
        if not asked.is_valid():
            return JsonResponse({"results": [], "pagination": {"more": False}})
        stop = (asked.cleaned_data["page"] or 1) * _SIZE
        options = list(islice(_once(self.suggest(asked.cleaned_data["term"], stop + 1)), stop + 1))
        results = [
            {"id": option.value, "text": option.text, "description": option.description, "warning": option.warning}
            for option in options[stop - _SIZE : stop]
        ]
        return JsonResponse({"results": results, "pagination": {"more": len(options) > stop}})

    def exactly(self, written: str) -> Iterator[Subject]:
        """Those who may not browse people can still name one in full."""
        with suppress(Invalid):
            yield self.viewer.find_subject(written)

    def resources(self, stores: Iterable[Store], term: str, most: int, needs: str = "") -> Iterator[Option]:
        for found in search.listing(self.viewer, stores, term, needs).first(most):
            yield Option(found.node.ref, found.name)

    def named_user(self, term: str) -> list[User]:
        users = [subject.user for subject in self.exactly(f"{USER}:{term}") if subject.user is not None]
        return [user for user in users if user.is_active or self.asked("filter")]

    def matching_users(self, term: str, most: int) -> list[User]:
        """A filter asks about people who have left too. A form that gives something does not offer them."""
        users = search.users(self.viewer, term) | self._members(term)
        return list((users if self.asked("filter") else only_active(users))[:most])

    def _members(self, term: str) -> "QuerySet[Any]":
        """Those of the tenant in which the form is about to grant. Only their logins are searched."""
        with suppress(Invalid):
            place = self.viewer.find_place(self.asked("target") or SERVER)
            if (tenant := tenant_of(self.viewer.state, place)) and self.viewer.holds(GRANT, place):
                login = get_user_model().USERNAME_FIELD
                return member_users(self.viewer.state, tenant).filter(search.containing(term, [login]))
        return all_users().none()


class Users(Lookup):
    route, name = "lookup/users/", "rbac_lookup_users"

    def suggest(self, term: str, most: int) -> Iterator[Option]:
        users = [*self.named_user(term), *self.matching_users(term, most)]
        return (user_option(self.viewer, user, prefix="") for user in users)


class Subjects(Lookup):
    route, name = "lookup/subjects/", "rbac_lookup_subjects"

    def suggest(self, term: str, most: int) -> Iterator[Option]:
        viewer, (kind, colon, rest) = self.viewer, term.partition(":")
        kinds, term = ([kind], rest) if kind in (USER, TEAM, GROUP) and colon else ([USER, TEAM, GROUP, EVERYONE], term)
        if USER in kinds:
            yield from (user_option(viewer, user) for user in self.named_user(term))
        if TEAM in kinds:
            yield from (subject_option(viewer, team) for team in self.exactly(f"{TEAM}:{term}"))
            yield from self.resources([viewer.state.store(TEAM)], term, most)
        if GROUP in kinds and viewer.state.user_rules.groups:
            groups = [*self.exactly(f"{GROUP}:{term}"), *visible_groups(viewer.user, term, most)]
            yield from (Option(group.name) for group in groups)
        if USER in kinds:
            yield from (user_option(viewer, user) for user in self.matching_users(term, most))
        if EVERYONE in kinds and not self.asked("members"):
            for option in broad_options().values():
                begun = any(word.casefold().startswith(term.casefold()) for word in (option.value, option.name))
                if begun and (option.value != PUBLIC or viewer.catalog.public):
                    yield option


class Teams(Lookup):
    route, name = "lookup/teams/", "rbac_lookup_teams"

    def suggest(self, term: str, most: int) -> Iterable[Option]:
        teams = search.resources(self.viewer, self.viewer.state.store(TEAM), term)
        return [Option(team.key, team.name) for team in allowed(self.viewer.user, MEMBERS, teams)[:most]]


class Targets(Lookup):
    route, name = "lookup/targets/", "rbac_lookup_targets"

    def suggest(self, term: str, most: int) -> Iterator[Option]:
        viewer, catalog = self.viewer, self.viewer.catalog
        needs = self.asked("needs") if self.asked("needs") in (GRANT, ROLES) else ""
        stores = [store for store in viewer.state.stores.values() if store.spec.bindable or needs != GRANT]
        if (permission := self.asked("permission")) in catalog.permissions:
            stores = [store for store in stores if permission in catalog.fitting(store.name)]

        def wide(refs: Iterable[str]) -> Iterator[Option]:
            for ref in refs if needs != ROLES else ():
                name = wide_target(catalog, ref)
                if search.has_words(term, ref, name) and (not needs or viewer.holds(needs, ref)):
                    yield Option(ref, name)

        yield from wide([SERVER])
        yield from self.resources(stores, term, most, needs)
        yield from wide(f"{store.name}:{ALL}" for store in stores)


class _Expiry(forms.Form):
    expires = ExpiryField()


class Roles(Lookup):
    route, name = "lookup/roles/", "rbac_lookup_roles"

    def suggest(self, term: str, most: int) -> Iterator[Option]:
        keys = self._grantable() if self.asked("grantable") else self.viewer.roles
        options = sorted((role_option(self.viewer, key) for key in keys), key=lambda option: option.text.casefold())
        yield from (option for option in options if term.casefold() in (option.value, option.name.casefold()))
        yield from (option for option in options if search.has_words(term, option.text))
        yield from (option for option in options if search.has_words(term, option.text, option.description))

    def _grantable(self) -> list[str]:
        expiry = _Expiry(self.request.GET)
        expires = expiry.cleaned_data["expires"] if expiry.is_valid() else None
        try:
            return grantable_roles(self.viewer.user, self.viewer.find_place(self.asked("target")).ref, expires=expires)
        except Invalid:
            return []


def _once(options: Iterable[Option]) -> Iterator[Option]:
    given = set()
    for option in options:
        if option.value not in given:
            given.add(option.value)
            yield option
