"""The person looking at a page, and what they hold, read once per request."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext as _

from rbac.engine.resources.targets import Place, Target
from rbac.engine.snapshot import Access
from rbac.engine.state import State, current_state
from rbac.engine.subjects import Subject, User, subject_for_user
from rbac.engine.visibility import objects
from rbac.engine.visibility.user_access import targets_where_held
from rbac.exceptions import Invalid, NotFound
from rbac.identity.users import users_with_same_name
from rbac.policy.builtins import DIRECTORY
from rbac.policy.catalog import Catalog
from rbac.policy.names import USER


class Viewer:
    """It decides what to show and to offer. Whether a change is made is for that change's own guard."""

    def __init__(self, user: User) -> None:
        self.user = user
        #: The written subjects that this request has named, which a preview may therefore name too.
        self.named: set[str] = set()
        self._somewhere: dict[str, bool] = {}
        self._resources: dict[str, QuerySet[Any]] = {}

    @cached_property
    def state(self) -> State:
        return current_state()

    @property
    def catalog(self) -> Catalog:
        return self.state.catalog

    @cached_property
    def access(self) -> Access:
        return Access(self.user, self.state)

    @cached_property
    def roles(self) -> list[str]:
        """The keys of the roles that they may see."""
        return sorted(objects.KnownRoles(self.user).keys & self.catalog.roles.keys())

    def resources(self, type_name: str) -> "QuerySet[Any]":
        """Those of one type that they may see."""
        if type_name not in self._resources:
            self._resources[type_name] = objects.visible_resources(self.user, type_name)
        return self._resources[type_name].all()

    def holds(self, permission: str, target: Target = None) -> bool:
        # Not `can`, which would put a denied check in the log for each button left out.
        return permission in self.access.permissions(target)

    def where_holds(self, targets: Iterable[str], *permissions: str) -> set[str]:
        """Those of these stored targets on which they hold one of the permissions."""
        return targets_where_held(self.access, targets, *permissions)

    def holds_somewhere(self, permission: str) -> bool:
        if permission not in self._somewhere:
            self._somewhere[permission] = self.holds(permission) or objects.holds_anywhere(self.user, permission)
        return self._somewhere[permission]

    def find_place(self, written: str, *, also: str | None = None) -> Place:
        try:
            return self.access.place(objects.find_visible_target(self.user, written, also=also))
        except Invalid as error:
            if error.code in ("cycle", "limit"):
                raise
        raise NotFound(_('unknown resource "%(name)s"') % {"name": written})

    def find_subject(self, written: str) -> Subject:
        """A login may be typed in any case, if that fits only one user."""
        try:
            subject = objects.find_visible_subject(self.user, written)
        except NotFound as error:
            kind, _colon, login = written.partition(":")
            if kind != USER or not login or len(alike := users_with_same_name(login)[:2]) != 1:
                raise
            try:
                subject = objects.find_visible_subject(self.user, subject_for_user(alike[0]).name)
            except NotFound:
                raise error from None
        self.named.add(subject.name)
        return subject

    def find_role(self, key: str) -> str:
        if key not in self.roles:
            raise NotFound(_('unknown role "%(name)s"') % {"name": key})
        return key

    def may_browse(self, user: User) -> bool:
        """Whether they may know more of this user than the login name."""
        return bool(user.pk == self.user.pk) or self._has_directory

    @cached_property
    def _has_directory(self) -> bool:
        return self.holds(DIRECTORY)

    def role_name(self, key: str) -> str:
        role = self.catalog.roles.get(key)
        return (role and role.name) or key


def viewer_of(request: HttpRequest) -> Viewer:
    viewer: Viewer = request.__dict__.setdefault("_rbac_viewer", Viewer(request.user))
    return viewer
