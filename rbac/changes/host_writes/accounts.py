"""Following the host's writes to users and groups: their flags, their members, and what goes when they do."""

from collections.abc import Collection, Iterator
from typing import Any

from django.contrib.auth import get_user_model
from django.db import models, transaction

from rbac.audit.record import Entry, new_event, record
from rbac.changes import signals
from rbac.changes.access_requests.closing import lapse_requests_of
from rbac.changes.base import Change, current_change, following_the_host
from rbac.changes.host_writes.edits import Edit
from rbac.changes.host_writes.effects import Effects
from rbac.changes.host_writes.tables import FLAGS
from rbac.changes.resources.cleanup import forget_subject
from rbac.changes.signal_handlers.user_references import is_mentioned
from rbac.changes.user_status import ABSENT
from rbac.engine.db.earlier_rows import Key
from rbac.engine.db.sql import where_in
from rbac.engine.db.user_table import all_users, user_column
from rbac.engine.host_rules.relations import Groups
from rbac.engine.past import FLAG_ACTIONS
from rbac.engine.subjects import (
    Subject,
    User,
    group_subject_id,
    subject_for_user,
    subject_names,
    user_subject_for_pk,
    user_subject_id,
)
from rbac.models import AccessRequest, AuditEvent, Favourite, Resource, ServiceAccount
from rbac.models.writes import primary
from rbac.policy.names import GROUP, SERVER, USER


def is_user_table(model: type[models.Model]) -> bool:
    return model is get_user_model()._meta.concrete_model


def flags_of(user: User) -> dict[str, bool]:
    """Those that are not columns, or are left to the database, count as they usually are."""
    values = {flag: vars(user).get(column) for flag, column in FLAGS.items()}
    return {"active": True, "superuser": False} | {flag: value for flag, value in values.items() if type(value) is bool}


def events_about(subject: str) -> Iterator[AuditEvent]:
    """The events of the running changes that may give this user's flags. One for a new user names nobody yet."""
    change = current_change.get()
    while change:
        if change.event.action in (*FLAG_ACTIONS, "login") and change.event.subject_key in ("", subject):
            yield change.event
        change = change.during


def record_new_users(users: Collection[tuple[Subject, dict[str, bool]]], actor: Any) -> None:
    events = [
        new_event("create_user", actor, subject=subject.name, subject_key=subject.key, before=ABSENT, after=flags)
        for subject, flags in users
    ]
    with transaction.atomic(using=primary(), savepoint=False):
        record([Entry(event, []) for event in events])


def new_user(instance: Any, key: Key) -> tuple[Subject, dict[str, bool]]:
    """Its instance may not have been given its primary key yet."""
    name = getattr(instance, get_user_model().USERNAME_FIELD)
    return Subject(user_subject_for_pk(key[0]), f"{USER}:{name}"), flags_of(instance)


def find_users(keys: Collection[Key], alias: str) -> list[tuple[Subject, dict[str, bool]]]:
    return [(subject_for_user(user), flags_of(user)) for user in where_in(all_users(alias), "pk", [k for (k,) in keys])]


def record_flags(change: Change, edits: list[Edit]) -> None:
    """Call it for each statement, in a checked block too, so that it is in order with a user's creation and delete."""
    flags = {user_column(column): flag for flag, column in FLAGS.items() if user_column(column)}
    edited = {edit.key[0]: edit for edit in edits if edit.old and edit.new and flags.keys() & edit.columns}
    for user in where_in(all_users(primary()), "pk", edited):
        edit = edited[user.pk]
        before, after = ({flags[each]: bool(row[each]) for each in flags.keys() & edit.columns} for row in edit.rows)
        if any(after.items() <= event.after.items() for event in events_about(user_subject_id(user))):
            continue
        action = "update_user" if "superuser" in after else "reactivate" if after["active"] else "deactivate"
        change.add_event(action, subject_for_user(user), before=before, after=after)
        if "active" in after:
            lapse_requests_of(change, user)


def record_flags_alone(edits: list[Edit]) -> None:
    with following_the_host("update_resource") as change:
        record_flags(change, edits)


def names_of(keys: Collection[str]) -> dict[str, str]:
    """Of a user or a group that has just been deleted, only the event of that still has the name."""
    names = subject_names(keys, primary()) if keys else {}
    gone = [key for key, name in names.items() if name == key and key.startswith((f"{USER}:", f"{GROUP}:"))]
    deletions = AuditEvent.objects.using(primary()).filter(action__in=["delete_user", "delete_group"])
    return names | dict(deletions.filter(subject_key__in=gone).order_by("pk").values_list("subject_key", "subject"))


def record_groups(change: Change, effects: Effects) -> None:
    if not effects.groups:
        return
    names = names_of({key for each in effects.groups for key in each[:2]})
    # Whoever leaves may be making a change at this moment with the group's roles.
    change.lock(exclusive=[each.user for each in effects.groups if not each.joins])
    for user, group, joins, _ in sorted(effects.groups, key=lambda each: each.joins):
        values = {"after" if joins else "before": {"group": names[group].partition(":")[2], "group_key": group}}
        change.add_event("join_group" if joins else "leave_group", Subject(user, names[user]), target=SERVER, **values)


def find_groups(groups: Groups, keys: Collection[Key], alias: str) -> list[Subject]:
    rows = where_in(models.QuerySet[Any](groups.model, using=alias), "pk", [key for (key,) in keys])
    named = rows.values_list("pk", groups.name_field.attname)
    return [Subject(group_subject_id(groups, key), f"{GROUP}:{name}") for key, name in named]


def forget_groups(action: str, groups: list[Subject]) -> None:
    """Remove what they held, or what earlier groups with their ids left behind."""
    for group in groups:
        with following_the_host(action) as change:
            change.lock(exclusive=[group.key])
            change.describe(group, target=SERVER)
            if action == "delete_group":
                change.before_host_write()
            forget_subject(change, group.key)


def forget_users(keys: Collection[Key], alias: str) -> None:
    """Call it before they are deleted, since our tables refer to them."""
    names = [column.name for column in map(user_column, [get_user_model().USERNAME_FIELD, *FLAGS.values()]) if column]
    for user in where_in(all_users(alias), "pk", [key for (key,) in keys]).only(*names):
        with following_the_host("delete_user") as change:
            subject = subject_for_user(user)
            change.lock(exclusive=[subject.key])
            change.describe(subject, before=flags_of(user))
            change.before_host_write()
            if is_mentioned(user):
                _forget_user(change, user)


def _forget_user(change: Change, user: User) -> None:
    signals.user_deleting.send(None, change=change, user=user)
    forget_subject(change, user_subject_id(user))
    change.remove(AccessRequest.objects.using(primary()).filter(user=user.pk))
    Favourite.objects.using(primary()).filter(user=user.pk).delete()
    change.remove(ServiceAccount.objects.using(primary()).filter(user=user.pk))
    for row in Resource.objects.using(primary()).filter(owner=user.pk):
        change.edit(row, owner_id=None)
