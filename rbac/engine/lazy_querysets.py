"""What a lazy queryset needs in order to be made in async code, and to be pickled."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from django.core.exceptions import SynchronousOnlyOperation
from django.db import connections
from django.utils.functional import SimpleLazyObject, empty

from rbac.engine.api_key_scope import api_key_scope_of, with_api_key_scope
from rbac.engine.db.user_table import all_users
from rbac.engine.facts import user_facts
from rbac.engine.snapshot import Access
from rbac.engine.subjects import User
from rbac.utils.bearer import Bearer

T = TypeVar("T")


def in_async_code() -> bool:
    """Whether this thread runs an event loop, and so may not use the database."""
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return False
    return True


def even_in_async_code(read: Callable[[], T]) -> T:
    """Call a function that seldom needs the database. If it does, and this thread may not, another thread calls it."""

    def read_and_disconnect() -> T:
        try:
            return read()
        finally:
            connections.close_all()

    try:
        return read()
    except SynchronousOnlyOperation:
        with ThreadPoolExecutor(1) as thread:
            return thread.submit(read_and_disconnect).result()


class LazyUser:
    """The user that a queryset is about. Only their primary key is pickled, so no password hash reaches a cache."""

    def __init__(self, given: User, snapshot: Access | None = None) -> None:
        self.snapshot = snapshot
        self._given = given = given.user if issubclass(type(given), Bearer) else given
        self._pickled: tuple[Any, Any] | None = None
        # `isinstance` would make a lazy `request.user` load itself.
        unread = given._wrapped is empty if issubclass(type(given), SimpleLazyObject) else isinstance(given, str)
        if not (unread and in_async_code()):
            self.get()

    def get(self) -> User | None:
        """The user, or None for a visitor."""
        if self._pickled:
            pk, api_key_scope = self._pickled
            model = all_users().model
            # One who has been deleted since holds nothing, and does not become a visitor.
            user = all_users().filter(pk=pk).first() or model(pk=pk)
            user._state.adding = False
            self._given, self._pickled = with_api_key_scope(user, api_key_scope) if api_key_scope else user, None
        self._given = user_facts.resolve_user(self._given)
        return self._given

    def __getstate__(self) -> dict[str, Any]:
        if self._pickled or (user := self.get()) is None:
            return vars(self) | {"snapshot": None}
        return {"snapshot": None, "_given": None, "_pickled": (user.pk, api_key_scope_of(user))}
