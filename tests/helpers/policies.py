"""Policies that several test files install, and a way to vary one."""

import yaml

# PyYAML uses libyaml, which is ten times as fast, only when asked to.
_LOADER, _DUMPER = (yaml.CSafeLoader, yaml.CSafeDumper) if yaml.__with_libyaml__ else (yaml.SafeLoader, yaml.SafeDumper)


def parsed(text):
    return yaml.load(text, _LOADER)


def edited(text, *changes):
    """The text of a policy, after each of these functions has changed its data. None among them is skipped."""
    policy = parsed(text)
    for change in filter(None, changes):
        change(policy)
    return yaml.dump(policy, Dumper=_DUMPER)


ACCOUNTS = """
account_roles: [member, admin, owner]
bootstrap_role: owner
permissions: {site:use: {}, site:run: {}, site:pay: {}}
roles:
  member: {permissions: [site:use]}
  admin: {permissions: [site:run, rbac:grant]}
  owner: {permissions: ["*"]}
  granter: {permissions: [site:use, rbac:grant]}
users: [ann, bob, cy]
"""

#: For the models of `tests.hosts.kanban`.
KANBAN = """
types:
  board:
    model: kanban.Board
    owner_field: owner
    creator_role: board-admin
    actions: {view: board:view, add: boards:add, change: board:change, delete: board:delete, can_vote: board:view}
  card:
    model: kanban.Card
    api: true
    parent: board
    parent_field: board
    owner_field: owner
    shared_field: shared
    inherit: override
    creator_role: card-editor
    actions: {view: card:view, add: card:add, change: card:change, delete: card:delete, close: card:close}
    fields: {kind: {locked: true}, points: {write: card:estimate}}
permissions:
  boards:add: {}
  reports:run: {}
  kanban:export: {}
  board:view: {scope: board}
  board:change: {scope: board}
  board:delete: {scope: board}
  card:add: {scope: board}
  card:view: {scope: card}
  card:change: {scope: card}
  card:delete: {scope: card}
  card:close: {scope: card, any: card:close_any}
  card:close_any: {scope: card}
  card:estimate: {scope: card}
roles:
  root: {permissions: ["*"]}
  founder: {permissions: [boards:add]}
  reporter: {permissions: [reports:run, kanban:export]}
  closer: {permissions: [card:view, card:close]}
  card-viewer: {scope: card, permissions: [card:view]}
  card-closer: {scope: card, permissions: [card:view, card:close_any]}
  card-editor: {scope: card, permissions: [card:view, card:change]}
  card-adder: {scope: board, permissions: [card:add]}
  board-viewer: {scope: board, permissions: [board:view, card:view]}
  board-editor: {scope: board, includes: [board-viewer, card-editor, card-adder], permissions: [board:change]}
  board-admin: {scope: board, permissions: ["board:*", "card:*", rbac:grant]}
users: [root, admin, editor, viewer, nobody]
bindings: [{subject: user:root, role: root}]
"""

#: With groups and a public permission.
WIKI = """
groups: true
types:
  site: {actions: {view: page:view}}
  page: {parent: site, inherit: override, actions: {view: page:view}}
permissions:
  page:view: {scope: page, public: true}
  page:edit: {scope: page}
roles:
  reader: {scope: page, permissions: [page:view], editable: true}
  guest: {scope: page, includes: [reader]}
  editor: {scope: page, permissions: [page:view, page:edit]}
  keeper: {scope: site, permissions: [page:view, rbac:grant]}
  captain: {scope: team, permissions: [rbac:members]}
  helpdesk: {permissions: [rbac:users]}
  admin: {permissions: ["*"]}
users: [ann, bob, root]
teams: {crew: {}}
resources: {site:main: {}, page:home: {parent: site:main}, page:draft: {parent: site:main}}
bindings: [{subject: user:root, role: admin}]
"""

REQUESTS = """
types:
  org: {actions: {view: org:view}}
  app: {parent: org, inherit: override, actions: {view: app:view}}
permissions: {org:view: {scope: org}, org:bill: {scope: org}, app:view: {scope: app}, app:deploy: {scope: app}}
roles:
  viewer: {scope: org, permissions: [org:view, app:view]}
  deployer: {scope: app, permissions: [app:deploy], request: {max: 8h}}
  biller: {scope: org, permissions: [org:bill], request: {max: 24h}}
  sharer: {scope: org, permissions: [rbac:grant]}
  lead: {scope: org, permissions: ["org:*", "app:*", rbac:grant]}
users: [pat, lee, kim, {id: robot, service: true}, {id: gone, active: false}]
resources: {org:acme: {}, app:shop: {parent: org:acme}, app:secret: {}}
bindings:
  - {subject: user:pat, role: viewer, resource: org:acme}
  - {subject: user:robot, role: viewer, resource: org:acme}
  - {subject: user:lee, role: lead, resource: org:acme}
"""
