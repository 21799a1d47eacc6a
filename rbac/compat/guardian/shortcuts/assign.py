"""`assign_perm` and `remove_perm`."""

from typing import Any

from django.contrib.auth.models import Permission
from django.db.models import Model, QuerySet

from rbac.compat.codenames import as_stored, permission_rows
from rbac.compat.guardian.exceptions import MultipleIdentityAndObjectError, ObjectNotPersisted
from rbac.compat.guardian.utils import get_identity
from rbac.compat.single_permissions import assign_permission, remove_permission, require_no_model_binding
from rbac.exceptions import Invalid
from rbac.models import Binding
from rbac.policy.names import PUBLIC
from rbac.utils.translation import gettext as _


def assign_perm(perm: str | Permission, user_or_group: Any, obj: Any = None) -> Any:
    """Give a permission on objects, by binding the role that gives exactly that permission. No actor is checked.

    Where django-guardian returns its own rows, this returns bindings. `AnonymousUser` stands for `public`. Raises
    `Invalid` if the policy has no such role, and the message shows what to add.
    """
    subjects = _subjects(user_or_group, obj)
    if obj is None:
        row = _model_permission(perm)
        if subjects == [PUBLIC]:
            raise Invalid(
                _("visitors have no model permissions; assign %(codename)s on objects") % {"codename": row.codename}
            )
        _model_permissions_of(user_or_group).add(row)
        return row
    objects = _objects(obj)
    if not (subjects and objects):
        return [] if isinstance(obj, QuerySet) else None
    codename = _codename(perm, model := objects[0].__class__)
    if not permission_rows(model).filter(codename=codename).exists():
        raise Permission.DoesNotExist(f'{model._meta.label} has no permission "{codename}"')
    granted = assign_permission(subjects, codename, objects)
    if _is_many(obj):
        return [each.binding for each in granted if each.is_new]
    return [each.binding for each in granted] if _is_many(user_or_group) else granted[0].binding


def remove_perm(
    perm: str | Permission, user_or_group: Any = None, obj: Any = None
) -> tuple[int, dict[str, int]] | None:
    """Take away a permission that was given on these very objects. What is inherited stays. No actor is checked.

    Raises `Invalid`, and removes nothing, if the permission is held there through a role that gives more.
    """
    subjects = _subjects(user_or_group, obj)
    if obj is None:
        row = _model_permission(perm)
        require_no_model_binding(subjects[0], row)
        if subjects != [PUBLIC]:
            _model_permissions_of(user_or_group).remove(row)
        return None
    if isinstance(obj, QuerySet):
        model = obj.model
    elif subjects and (obj := _objects(obj)):
        model = obj[0].__class__
    else:
        return None
    count = remove_permission(subjects, _codename(perm, model), model, obj)
    return count, {Binding._meta.label: count} if count else {}


def _is_many(given: Any) -> bool:
    return isinstance(given, list | tuple | QuerySet)


def _subjects(user_or_group: Any, obj: Any) -> list[Any]:
    get_identity(user_or_group)
    if _is_many(user_or_group) and (obj is None or _is_many(obj)):
        raise MultipleIdentityAndObjectError("several users or groups need exactly one object; call this for each")
    holders = user_or_group if _is_many(user_or_group) else [user_or_group]
    return [PUBLIC if getattr(holder, "is_anonymous", False) else holder for holder in holders]


def _objects(obj: Any) -> list[Model]:
    objects = list(obj) if _is_many(obj) else [obj]
    for each in objects:
        if not isinstance(each, Model):
            raise Invalid(_("expected a model instance, not a value of type %(type)s") % {"type": type(each).__name__})
    objects = as_stored(objects)
    for each in objects:
        if each.pk is None or each._state.adding:
            raise ObjectNotPersisted(f"this {each._meta.label} has not been saved, or has been deleted")
        if each._meta.concrete_model is not objects[0]._meta.concrete_model:
            raise Invalid(
                _("expected objects of one model, not %(model)s and %(other_model)s")
                % {"model": objects[0]._meta.label, "other_model": each._meta.label}
            )
    return objects


def _codename(perm: str | Permission, model: type[Model]) -> str:
    if not isinstance(perm, Permission):
        return perm.split(".", 1)[-1]
    if not permission_rows(model).filter(pk=perm.pk).exists():
        raise Invalid(
            _("%(codename)s is not a permission of %(model)s") % {"codename": perm.codename, "model": model._meta.label}
        )
    return perm.codename


def _model_permission(perm: str | Permission) -> Permission:
    if isinstance(perm, Permission):
        return perm
    app_label, dot, codename = perm.partition(".")
    if not dot:
        raise ValueError(f'without an object, write the permission as "app_label.codename", not "{perm}"')
    return Permission.objects.get(content_type__app_label=app_label, codename=codename)


def _model_permissions_of(user_or_group: Any) -> Any:
    user, group = get_identity(user_or_group)
    return group.permissions if user is None else user.user_permissions
