from types import SimpleNamespace

import pytest
from django.contrib.auth.models import Group

from rbac.engine.subjects import find_user
from tests.exchange.legacy.models import Article
from tests.helpers.replay import install, replayed

ARTICLES = """
groups: true
types:
  article:
    model: legacy.Article
    actions: {view: article:view, change: article:change, publish: article:publish, delete: article:delete}
permissions:
  article:view: {scope: article, public: true}
  article:change: {scope: article}
  article:publish: {scope: article, implies: [article:change]}
  article:delete: {scope: article}
roles:
  article-view: {scope: article, permissions: [article:view]}
  article-change: {scope: article, permissions: [article:change]}
  article-publish: {scope: article, permissions: [article:publish]}
  article-editor: {scope: article, permissions: [article:view, article:change]}
  article-remover: {scope: article, permissions: [article:delete], editable: true}
users: [ann, bob]
"""


@pytest.fixture
def site(db, settings):
    """Ann is an editor. Nobody has a permission yet."""
    settings.AUTHENTICATION_BACKENDS = [
        "django.contrib.auth.backends.ModelBackend",
        "rbac.compat.guardian.backends.ObjectPermissionBackend",
    ]
    return _build_site()


@replayed
def _build_site():
    install(ARTICLES)
    editors = Group.objects.create(name="Editors")
    editors.user_set.add(find_user("ann"))
    first, second = Article.objects.create(), Article.objects.create()
    return SimpleNamespace(ann=find_user("ann"), bob=find_user("bob"), editors=editors, first=first, second=second)
