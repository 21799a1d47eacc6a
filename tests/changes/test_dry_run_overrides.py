"""A difference that another role hides on its target."""

import rbac


def test_a_loss_that_shows_only_below_an_override_is_listed_there(install):
    install("""
    types: {project: {}, folder: {parent: project, inherit: override}}
    permissions: {folder:view: {scope: folder}}
    roles: {viewer: {scope: folder, permissions: [folder:view]}}
    users: [ann]
    resources: {project:1: {}, folder:open: {parent: project:1}, folder:secret: {parent: project:1}}
    bindings:
      - {subject: everyone, role: viewer, resource: project:1}
      - {subject: user:ann, role: viewer, resource: project:1}
    overrides: [{subject: everyone, resource: folder:secret}]
    """)
    (difference,) = rbac.dry_run(rbac.revoke, "user:ann", "viewer", "project:1", actor=rbac.SYSTEM)
    assert (difference.target, difference.lost) == ("folder:secret", ("folder:view",))


def test_a_gain_that_shows_only_where_its_needs_are_met_is_listed_there(install):
    install("""
    types: {project: {}, folder: {parent: project}}
    permissions: {folder:view: {scope: folder}, folder:approve: {scope: folder, needs: [folder:view]}}
    roles:
      viewer: {scope: folder, permissions: [folder:view]}
      approver: {scope: folder, permissions: [folder:approve]}
    users: [ann]
    resources: {project:1: {}, folder:open: {parent: project:1}, folder:secret: {parent: project:1}}
    bindings: [{subject: user:ann, role: viewer, resource: folder:open}]
    """)
    (difference,) = rbac.dry_run(rbac.grant, "user:ann", "approver", "project:1", actor=rbac.SYSTEM)
    assert (difference.target, difference.gained) == ("folder:open", ("folder:approve",))
