"""The demo site's settings, with no policy and with awkward host models."""

from project import settings as demo
from project.settings import *  # noqa: F403

# Each test installs the policy that it needs.
RBAC = {}

INSTALLED_APPS = [*demo.INSTALLED_APPS, "tests.hosts", "tests.hosts.network", "tests.hosts.other", "tests.hosts.kanban"]
# django-guardian is here only to be adopted from: it gets no backend and no row for visitors.
INSTALLED_APPS += ["guardian", "tests.exchange.legacy"]
INSTALLED_APPS += ["tests.hosts.cascading", "tests.hosts.workspace", "treebeard", "mptt", "tree_queries"]
INSTALLED_APPS += ["tests.hosts.payroll"]
if demo.DATABASES["default"]["ENGINE"] == "django.db.backends.sqlite3":
    # Each savepoint is a new statement, so Python's 128 would soon lose the long ones, which are slow to prepare.
    demo.DATABASES["default"]["OPTIONS"]["cached_statements"] = 4000
ANONYMOUS_USER_NAME = None
SILENCED_SYSTEM_CHECKS = ["guardian.W001"]
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
STORAGES = {
    "default": {"BACKEND": "django.core.files.storage.InMemoryStorage"},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
CACHES = {"default": {"BACKEND": "django.core.cache.backends.locmem.LocMemCache"}}
# The whole suite counts as one client, which would soon reach the demo's limit.
REST_FRAMEWORK = {**demo.REST_FRAMEWORK, "DEFAULT_THROTTLE_CLASSES": []}
