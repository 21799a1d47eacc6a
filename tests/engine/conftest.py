from types import SimpleNamespace

import pytest

from tests.helpers.replay import replayed
from tests.hosts.models import Organization, Project, Task

POLICY = """
types:
  org: {model: hosts.Organization}
  project: {model: hosts.Project, parent_field: organization, parent: org, inherit: override}
  task: {model: hosts.Task, parent_field: project, parent: project, owner_field: owner, shared_field: shared,
         inherit: override}
  folder: {model: hosts.Folder, parent_field: project, parent: project, nested: true, nesting_field: parent}
  doc: {model: hosts.Document, parent_field: folder, parent: folder}
  device: {model: hosts.Device, parent_field: project, parent: project}
  note: {model: hosts.Note, parent_field: project, parent: project}
  other: {model: other.Project}
  bucket: {nested: true}
permissions:
  site:report: {}
  site:wipe: {}
  org:view: {scope: org}
  project:view: {scope: project}
  task:view: {scope: task}
  task:edit: {scope: task, any: task:edit_any}
  task:edit_any: {scope: task}
  folder:view: {scope: folder}
  doc:view: {scope: doc}
  device:view: {scope: device}
  note:view: {scope: note}
  other:view: {scope: other}
  bucket:view: {scope: bucket}
disabled: [site:wipe]
roles:
  org-viewer: {scope: org, permissions: [org:view], includes: [viewer]}
  viewer: {scope: project, permissions: [project:view, task:view, folder:view, doc:view, device:view, note:view]}
  worker: {scope: task, permissions: [task:view, task:edit]}
  foreman: {scope: task, permissions: [task:view, task:edit_any]}
  reporter: {scope: project, permissions: [site:report]}
  keeper: {scope: project, permissions: [rbac:grant]}
  folder-viewer: {scope: folder, permissions: [folder:view, doc:view]}
  doc-viewer: {scope: doc, permissions: [doc:view]}
  device-viewer: {scope: device, permissions: [device:view]}
  other-viewer: {scope: other, permissions: [other:view]}
  bucket-viewer: {scope: bucket, permissions: [bucket:view]}
  admin: {permissions: ["*"]}
operations:
  review: [project:view, task:view, site:report]
  share: [rbac:grant]
users: [ann, bob]
teams: {crew: {members: [ann]}, staff: {teams: [crew]}}
"""


@pytest.fixture
@replayed
def site(install, user):
    """Two projects in one organization, each with a task. Ann is in `crew`, which is in `staff`. Nothing is bound."""
    install(POLICY)
    org = Organization.objects.create(pk=1)
    project, sibling = (Project.objects.create(pk=pk, organization=org) for pk in (1, 2))
    task, cousin = Task.objects.create(pk=1, project=project), Task.objects.create(pk=2, project=sibling)
    return SimpleNamespace(
        ann=user("ann"), bob=user("bob"), org=org, project=project, sibling=sibling, task=task, cousin=cousin
    )
