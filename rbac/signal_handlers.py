"""Connects the signal handlers for migrations, the audit log, keys, invitations and logins. `apps.py` calls it."""

from collections.abc import Callable
from typing import Any

from django.apps import AppConfig
from django.contrib.auth.signals import user_logged_in
from django.core.signals import request_finished, setting_changed
from django.db import connections
from django.db.models.signals import post_migrate, pre_migrate
from django.dispatch import Signal
from django.utils.module_loading import import_string

from rbac.audit import pending_refusals
from rbac.audit.record import new_event, record_lost_refusals, record_refusal
from rbac.changes import signals
from rbac.changes.signal_handlers import data_migrations, loaddata
from rbac.conf import options
from rbac.engine.can import check_denied
from rbac.engine.facts import postgres_function
from rbac.engine.subjects import User, subject_for_user
from rbac.models.writes import primary


def connect(app: AppConfig) -> None:
    setting_changed.connect(_forget_options)

    pre_migrate.connect(data_migrations.before_migrate, app)
    post_migrate.connect(data_migrations.after_migrate, app)
    post_migrate.connect(postgres_function.after_migrate, app)
    _connect_lazily(post_migrate, "rbac.audit.key_rotation.after_migrate", app)
    _connect_lazily(post_migrate, "rbac.changes.policy.sync.after_migrate", app)
    post_migrate.connect(_forget_refusals, app)

    check_denied.connect(_record_denial)
    request_finished.connect(_after_request)
    loaddata.connect()

    _connect_lazily(signals.resource_created, "rbac.identity.signal_handlers.resource_created")
    _connect_lazily(signals.resources_deleted, "rbac.identity.signal_handlers.resources_deleted")
    _connect_lazily(signals.user_deleting, "rbac.identity.signal_handlers.user_deleting")
    _connect_lazily(user_logged_in, "rbac.identity.first_login.logged_in")


def on_first_use(path: str) -> Callable[..., Any]:
    """A function that is imported when it is called: a process that only asks questions needs no guard or mail."""
    return lambda *args, **kwargs: import_string(path)(*args, **kwargs)


def _connect_lazily(signal: Signal, path: str, sender: AppConfig | None = None) -> None:
    signal.connect(on_first_use(path), sender, weak=False, dispatch_uid=path)


def _forget_options(setting: str, **kwargs: Any) -> None:
    if setting == "RBAC":
        options.cache_clear()


def _record_denial(user: User | None, permission: str, target: str, **kwargs: Any) -> None:
    if options().AUDIT_DENIED:
        about = (
            {} if user is None else {"subject": subject_for_user(user).name, "subject_key": subject_for_user(user).key}
        )
        after = {"permission": permission}
        record_refusal(new_event("check", user, outcome="denied", target=target, after=after, **about))


def _after_request(**kwargs: Any) -> None:
    """For hosts without the middleware."""
    if pending_refusals.any_kept():
        connection = connections[primary()]
        was_closed = connection.connection is None
        record_lost_refusals()
        if was_closed:  # by Django's own receiver, which ran first
            connection.close()


def _forget_refusals(using: str, **kwargs: Any) -> None:
    """`flush` sends this signal too, between tests, and one test's refusals are not the next one's."""
    pending_refusals.forget(connections[using])
