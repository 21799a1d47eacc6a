"""The app's configuration, which registers the system checks and connects the signals."""

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class RBACConfig(AppConfig):
    name = "rbac"
    verbose_name = _("People & Access")
    default_auto_field = "django.db.models.BigAutoField"

    def ready(self) -> None:
        from rbac import backends, signal_handlers
        from rbac.changes.host_writes import statements, tables
        from rbac.checks import register_checks

        register_checks()
        statements.install(tables.is_watched, signal_handlers.on_first_use("rbac.changes.host_writes.follow.follow"))
        signal_handlers.connect(self)
        backends.hold_superusers_to_the_policy()
