"""The mixin for a host's own ModelAdmins."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial, wraps
from typing import TYPE_CHECKING, Any

from asgiref.sync import async_to_sync, iscoroutinefunction, sync_to_async
from django.contrib import admin, messages
from django.contrib.admin.options import BaseModelAdmin, InlineModelAdmin
from django.contrib.admin.utils import NestedObjects, unquote
from django.core.exceptions import ImproperlyConfigured, PermissionDenied
from django.db import router
from django.http import Http404, HttpResponseBadRequest, HttpResponseRedirect
from django.urls import URLResolver

from rbac.changes.host_writes.block import current_block
from rbac.changes.resources.save_resource import remove_resource
from rbac.dropins.access_button import add_access_button
from rbac.dropins.admin_actions import guarded_action
from rbac.dropins.autocomplete import offer_users
from rbac.dropins.base import ModelAccess, require_mixin_first
from rbac.dropins.blocks import checked_request, undoing_messages
from rbac.dropins.hidden_fields import admin_wrappers, reader_of
from rbac.dropins.links import READING_METHODS
from rbac.dropins.modeladmin import (
    guarded_inline,
    has_action_permission,
    hides_any,
    limit_list_filters,
    mask_read_only_fields,
    note_input,
    protected_form,
)
from rbac.dropins.refusals import record_refused
from rbac.exceptions import Invalid, Refused
from rbac.utils.context import using
from rbac.utils.translation import gettext as _

if TYPE_CHECKING:
    _Admin = admin.ModelAdmin[Any]
else:
    _Admin = object


class RBACAdminMixin(_Admin):
    """Replaces Django's model permissions by the type's `actions`, for each row, and writes through the guard."""

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        require_mixin_first(cls, RBACAdminMixin, BaseModelAdmin)
        if issubclass(cls, InlineModelAdmin):
            raise ImproperlyConfigured(
                f"{cls.__name__}: put RBACAdminMixin on the ModelAdmin, which guards its inlines"
            )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        # On the instance, so that these hold whatever a subclass overrides.
        wrappers: dict[str, Callable[..., Any]] = {
            "get_urls": self._urls,
            "get_object": self._object,
            "get_queryset": self._rows,
            "get_form": self._form,
            "get_changelist_form": self._row_form,
            "get_inlines": self._inlines,
            "get_inline_instances": self._inline_instances,
            "get_actions": self._actions,
            "save_related": self._save_related,
            **admin_wrappers(self),
        }
        if type(self).get_search_results is not admin.ModelAdmin.get_search_results:
            wrappers["get_search_results"] = partial(self._found, wrappers["get_search_results"])
        if type(self).get_changelist_formset is not admin.ModelAdmin.get_changelist_formset:
            wrappers["get_changelist_formset"] = self._row_formset
        if type(self).delete_model is not RBACAdminMixin.delete_model:
            wrappers["delete_model"] = self._delete
        for name, wrapper in wrappers.items():
            method = getattr(self, name)
            # Django reads the signatures of some of them, and a system check asks which function is behind one.
            wrapped: Any = wraps(method)(partial(wrapper, method))
            wrapped.__func__ = getattr(method, "__func__", None)
            setattr(self, name, wrapped)
        offer_users(self.admin_site, RBACAdminMixin)

    def _urls(self, get_urls: Any) -> Any:
        """Other packages add views that write, such as those that move a node of a tree."""
        patterns = get_urls()
        waiting = list(patterns)
        while waiting:
            if isinstance(pattern := waiting.pop(), URLResolver):
                waiting += pattern.url_patterns
            else:
                pattern.callback = self._checked_view(pattern.callback)
        return patterns

    def _checked_view(self, view: Callable[..., Any]) -> Callable[..., Any]:
        is_async = iscoroutinefunction(view)

        def checked(request: Any, *args: Any, **kwargs: Any) -> Any:
            # A transaction belongs to one thread, and this brings an async view's queries back to it.
            run = async_to_sync(view) if is_async else view
            if request.method in READING_METHODS:
                return run(request, *args, **kwargs)
            try:
                with self._block(request):
                    return run(request, *args, **kwargs)
            except Invalid as error:
                return HttpResponseBadRequest(str(error), content_type="text/plain; charset=utf-8")

        async def achecked(request: Any, *args: Any, **kwargs: Any) -> Any:
            return await sync_to_async(checked)(request, *args, **kwargs)

        return wraps(view)(achecked if is_async else checked)

    @contextmanager
    def _block(self, request: Any) -> Iterator[None]:
        with undoing_messages(request), using(door="admin"), checked_request(ModelAccess(request, self.model), ""):
            yield

    def _object(self, get_object: Any, request: Any, *args: Any, **kwargs: Any) -> Any:
        if (obj := get_object(request, *args, **kwargs)) is not None and (block := current_block.get()):
            block.locks.lock([(obj, dict(vars(obj)))])
        return obj

    def _rows(self, get_queryset: Any, request: Any) -> Any:
        return ModelAccess(request, self.model).viewable(get_queryset(request))

    def _form(self, get_form: Any, request: Any, obj: Any = None, *args: Any, **kwargs: Any) -> Any:
        if obj is not None:
            obj._state.adding = False  # django-simple-history may pass an old version as if it were a new row
        return protected_form(get_form(request, obj, *args, **kwargs), request)

    def _row_form(self, get_form: Any, request: Any, **kwargs: Any) -> Any:
        return protected_form(get_form(request, **kwargs), request)

    def _row_formset(self, get_formset: Any, request: Any, **kwargs: Any) -> Any:
        formset = get_formset(request, **kwargs)
        return type(formset.__name__, (formset,), {"form": protected_form(formset.form, request)})

    def _found(self, hiding: Any, search: Any, request: Any, *args: Any, **kwargs: Any) -> Any:
        """An override may add rows to those that it was given."""
        rows, may_have_duplicates = hiding(search, request, *args, **kwargs)
        return ModelAccess(request, self.model).viewable(rows), may_have_duplicates

    def _inlines(self, get_inlines: Any, request: Any, obj: Any = None) -> list[Any]:
        return [guarded_inline(inline) for inline in get_inlines(request, obj)]

    def _inline_instances(self, get_instances: Any, *args: Any, **kwargs: Any) -> list[Any]:
        """An override may make them without `get_inlines`."""
        for inline in (inlines := list(get_instances(*args, **kwargs))):
            inline.__class__ = guarded_inline(inline.__class__)
        return inlines

    def _save_related(self, save: Any, request: Any, form: Any, formsets: Any, change: bool) -> Any:
        for formset in formsets:
            note_input(formset)
        return save(request, form, formsets, change)

    def _actions(self, get_actions: Any, *args: Any, **kwargs: Any) -> dict[str, Any]:
        return {name: guarded_action(action) for name, action in get_actions(*args, **kwargs).items()}

    def _delete(self, delete_model: Any, request: Any, obj: Any) -> None:
        remove_resource(obj, actor=request.user, delete=partial(delete_model, request, obj))

    def has_module_permission(self, request: Any) -> bool:
        return self.has_view_permission(request)

    def has_view_permission(self, request: Any, obj: Any = None) -> bool:
        return has_action_permission(request, self.model, "view", obj) or (
            obj is None and self.has_add_permission(request)
        )

    def has_add_permission(self, request: Any) -> bool:
        return has_action_permission(request, self.model, "add")

    def has_change_permission(self, request: Any, obj: Any = None) -> bool:
        return has_action_permission(request, self.model, "change", obj)

    def has_delete_permission(self, request: Any, obj: Any = None) -> bool:
        return has_action_permission(request, self.model, "delete", obj)

    def delete_model(self, request: Any, obj: Any) -> None:
        self._delete(super().delete_model, request, obj)

    def delete_queryset(self, request: Any, queryset: Any) -> None:
        rows = ModelAccess(request, self.model).store.all().using(router.db_for_write(self.model))
        for obj in queryset:
            if rows.filter(pk=obj.pk).exists():  # else it went with an earlier one that it was inside
                self.delete_model(request, obj)

    def get_deleted_objects(self, objs: Any, request: Any) -> Any:
        listed, counts, lacking, protected = super().get_deleted_objects(objs, request)
        collector = NestedObjects(using=router.db_for_write(self.model))
        collector.collect(list(objs))
        if (reader := reader_of(request)) and reader.hides_link_among(collector.model_objs):
            listed, counts = [str(obj) for obj in objs], {str(self.opts.verbose_name_plural): len(objs)}
        elif hides_any(request, (row for rows in collector.model_objs.values() for row in rows)):
            listed = [str(obj) for obj in objs]
        if hides_any(request, collector.protected):
            protected = sorted({str(row._meta.verbose_name_plural) for row in collector.protected})
        return listed, counts, lacking, protected

    def get_changelist_instance(self, request: Any) -> Any:
        changelist = super().get_changelist_instance(request)
        limit_list_filters(request, changelist)
        if self.list_editable and (gate := ModelAccess(request, self.model)).typed:  # Django 6.1 asks about each row
            gate.access.prefetch(map(gate.store.ref, changelist.result_list))
        return changelist

    def render_change_form(self, request: Any, context: Any, *args: Any, **kwargs: Any) -> Any:
        if (obj := context.get("original")) is not None:
            mask_read_only_fields(request, context["adminform"], obj)
        response: Any = super().render_change_form(request, context, *args, **kwargs)
        if obj is not None:
            add_access_button(response, self.admin_site, ModelAccess(request, self.model).store.ref(obj))
        return response

    def changeform_view(self, request: Any, object_id: str | None = None, *args: Any, **kwargs: Any) -> Any:
        try:
            return self._whole(request, partial(super().changeform_view, request, object_id, *args, **kwargs))
        except PermissionDenied:
            if object_id is None or "_saveasnew" in request.POST:
                self._record_denied(request, "add", None, "Permission denied: you may not add this object.")
            else:
                self._record_denied(request, "change", object_id, "Permission denied: you may not change this object.")
            raise

    def changelist_view(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        return self._whole(request, partial(super().changelist_view, request, *args, **kwargs))

    def delete_view(self, request: Any, object_id: str, *args: Any, **kwargs: Any) -> Any:
        try:
            return self._whole(request, partial(super().delete_view, request, object_id, *args, **kwargs))
        except PermissionDenied:
            message = "Permission denied: you may not delete this object, or something that would be deleted with it."
            self._record_denied(request, "delete", object_id, message)
            raise

    def _record_denied(self, request: Any, action: str, object_id: str | None, message: str) -> None:
        """Record a POST that Django itself turned away, before the guard was asked."""
        if request.method != "POST":
            return
        obj = None if object_id is None else self.get_object(request, unquote(object_id))
        if obj is None and object_id is not None:
            return  # a hidden row is answered for like a missing one, and neither leaves an event
        needed = ModelAccess(request, self.model).permission(action)
        missing = [needed] if needed and not has_action_permission(request, self.model, action, obj) else []
        with using(door="admin"):
            record_refused(request, self.model, action, obj, Refused(message, missing))

    def history_view(self, request: Any, object_id: str, *args: Any, **kwargs: Any) -> Any:
        self._find(request, object_id)
        return super().history_view(request, object_id, *args, **kwargs)

    def history_form_view(self, request: Any, object_id: str, *args: Any, **kwargs: Any) -> Any:
        """django-simple-history's revert, which itself accepts a POST from anyone who may view."""
        obj = self._find(request, object_id)
        if request.method == "POST" and not self.has_change_permission(request, obj):
            needed = ModelAccess(request, self.model).permission("change")
            raise Refused(_("Permission denied: you may not change this object."), [needed] if needed else [])
        view = super().history_form_view  # type: ignore[misc]
        return self._whole(request, partial(view, request, object_id, *args, **kwargs))

    def _find(self, request: Any, object_id: str) -> Any:
        if (obj := self.get_object(request, unquote(object_id))) is None:
            raise Http404
        return obj

    def _whole(self, request: Any, view: Callable[[], Any]) -> Any:
        """Say on the page why the guard has undone a POST."""
        if request.method != "POST":
            return view()
        try:
            with self._block(request):
                return view()
        except (Invalid, Refused) as error:
            if not getattr(request, "_rbac_has_form", False):
                self.message_user(request, str(error), messages.ERROR)
                return HttpResponseRedirect(request.get_full_path())
            # This time the form fails its validation, so it comes back with what was typed.
            request._rbac_objection = str(error)
            response = view()
            if isinstance(error, Refused):
                response.status_code = 403
            return response
