"""The names in one request. Each is looked up once, though a bulk change may repeat it a thousand times."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

from rbac.changes.lookups import find_subject_for
from rbac.engine.subjects import User
from rbac.engine.visibility import objects


class RequestLookups:
    def __init__(self, user: User) -> None:
        self.user = user
        #: The written subjects that the request has named, which a dry run may therefore name too.
        self.subjects: set[str] = set()
        #: By their written form, the targets that the caller is known to see.
        self.targets: dict[str, str] = {}

    @cached_property
    def _roles(self) -> objects.KnownRoles:
        return objects.KnownRoles(self.user)

    def target(self, written: str, *, also: str | None = None) -> str:
        if written not in self.targets:
            self.targets[written] = objects.find_visible_target(self.user, written, also=also)
        return self.targets[written]

    def roles(self, keys: Iterable[str]) -> None:
        for key in keys:
            self._roles.find(key)

    def subject(self, written: str, action: str, target: str, reason: str) -> None:
        if written not in self.subjects:
            find_subject_for(action, self.user, written, target, reason)
            self.subjects.add(written)

    def access(self, action: str, asked: Mapping[str, Any], roles: Iterable[str] = ()) -> tuple[str, str]:
        """The subject and the target of a change of access, once they and these roles are found to be visible."""
        target = self.target(asked["target"])
        self.roles(roles)
        self.subject(asked["subject"], action, target, asked["reason"])
        return asked["subject"], target

    def other_user(self, name: str) -> User:
        """The user whom a change is about."""
        subject = objects.find_visible_subject(self.user, f"user:{name}")
        self.subjects.add(subject.name)
        return subject.user
