"""Targets, subjects and roles as a page writes them: linked only where the viewer may follow."""

from collections.abc import Callable, Collection, Iterable
from datetime import datetime
from typing import Self

from django.utils.translation import gettext as _

from rbac.admin import search
from rbac.admin.html import Text, badge, code, end_of, joined, link, listed, part, quiet, sentence
from rbac.admin.viewer import Viewer
from rbac.engine.db.sql import where_in
from rbac.engine.db.user_table import all_users
from rbac.engine.resources.targets import is_resource, type_of
from rbac.engine.resources.titles import wide_target
from rbac.engine.subjects import User, subject_for_user, subject_names, user_pks, user_subject_id
from rbac.policy.catalog import Catalog
from rbac.policy.descriptions import owner_limit
from rbac.policy.names import ALL, EVERYONE, GROUP, PUBLIC, TEAM


class Labels:
    """Each name is read when it is first needed. For a list, `load` reads those of all its rows together."""

    def __init__(self, viewer: Viewer, url: Callable[..., str]) -> None:
        self.viewer, self.url = viewer, url
        #: None for a resource that the viewer may not see.
        self._resources: dict[str, search.Found | None] = {}
        self._users: dict[str, User] = {}
        self._written: dict[str, str] = {}

    def load(self, targets: Iterable[str] = (), subjects: Iterable[str] = ()) -> Self:
        keys = set(subjects)
        refs = {*filter(is_resource, targets), *(key for key in keys if type_of(key) == TEAM)}
        self._resources |= dict.fromkeys(refs) | search.seen(self.viewer, refs)
        users = {user_subject_id(user): user for user in where_in(all_users(), "pk", user_pks(keys))}
        self._users |= users
        self._written |= subject_names(keys - users.keys())
        self._written |= {key: subject_for_user(user).name for key, user in users.items()}
        return self

    def seen(self, ref: str) -> search.Found | None:
        """None for the server, for `type:*`, and for a resource that the viewer may not see."""
        if is_resource(ref) and ref not in self._resources:
            self.load([ref])
        return self._resources.get(ref)

    def may_see(self, ref: str) -> bool:
        return not is_resource(ref) or self.seen(ref) is not None

    def written(self, key: str) -> str:
        """A subject as people write it, such as `user:ann`."""
        if key not in self._written:
            self.load(subjects=[key])
        return self._written[key]

    def title(self, ref: str) -> str:
        if not is_resource(ref):
            return wide_target(self.viewer.catalog, ref)
        return found.name if (found := self.seen(ref)) and found.name else ref

    def brief(self, ref: str) -> Text:
        return link(self.url("rbac_resource", ref=ref), self.title(ref)) if self.may_see(ref) else ref

    def target(self, ref: str) -> Text:
        """For a target that a visible row names. What the host calls it is shown only if the viewer may see it."""
        return joined([self.brief(ref), is_resource(ref) and self.title(ref) != ref and quiet(code(ref))])

    def subject(self, key: str) -> Text:
        kind, _colon, name = self.written(key).partition(":")
        if key == EVERYONE:
            return _("Everyone")
        if key == PUBLIC:
            return _("The public")
        if kind == GROUP:
            return joined([name, badge(_("group"))])
        if kind == TEAM:
            return joined([self.team(key), badge(_("team"))])
        return self.person(self._users[key]) if key in self._users else name

    def team(self, key: str) -> Text:
        name = key.partition(":")[2]
        return link(self.url("rbac_team", key=name), self.title(key)) if self.seen(key) else name

    def person(self, user: User) -> Text:
        """A user by name, with the login beside it. Those who may not browse people see the login alone."""
        known, login = self.viewer.may_browse(user), str(user.get_username())
        url, name = (self.url("rbac_user", name=login), search.full_name(user)) if known else ("", "")
        return part("person", url=url, name=name, login=login, active=user.is_active)

    def role(self, key: str) -> Text:
        if key == ALL:
            return _("Superuser")
        return link(self.url("rbac_role", key=key), self.viewer.role_name(key)) if key in self.viewer.roles else key

    def tell(
        self,
        template: Text,
        who: Collection[str] = (),
        where: Collection[str] = (),
        roles: Iterable[str] = (),
        end: datetime | None = None,
        **others: object,
    ) -> Text:
        """A sentence about these subjects, targets and roles. Its placeholders are named like the arguments."""
        self.load(where, who)
        named = {"who": map(self.subject, who), "where": map(self.brief, where), "roles": map(self.role, roles)}
        words = {name: listed(labels) for name, labels in named.items()}
        return sentence(template, **words, end=end and end_of(end), **others)


def whose_rows(catalog: Catalog, permission: str, given: Collection[str]) -> str:
    """The mark for a permission that a role gives with these, if ownership limits it. Otherwise empty."""
    marks = {
        "own": _("own only"),
        "own_or_shared": _("own or shared"),
        "own_and_some_others": _("own and some others"),
    }
    limit = owner_limit(catalog.as_written[permission], given)
    return marks[limit] if limit else ""
