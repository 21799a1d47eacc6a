"""A provider's side of SCIM."""

import json
from dataclasses import dataclass
from functools import cached_property

from django.test import Client

import rbac

USER = "urn:ietf:params:scim:schemas:core:2.0:User"
GROUP = "urn:ietf:params:scim:schemas:core:2.0:Group"
PATCH = "urn:ietf:params:scim:api:messages:2.0:PatchOp"
POLICY = """
permissions: {wiki:read: {}, wiki:edit: {}}
roles:
  provisioner: {permissions: [rbac:scim]}
  reader: {permissions: [wiki:read]}
  editor: {permissions: [wiki:edit]}
  owner: {permissions: ["*"]}
bootstrap_role: owner
key_tiers: {slow: {requests_per_minute: 1}}
idp: {create_teams: true}
users: [olga, lena, {id: okta, service: true}, {id: entra, service: true}]
teams: {admins: {members: [lena]}}
bindings:
  - {subject: user:okta, role: provisioner}
  - {subject: user:entra, role: provisioner}
  - {subject: user:olga, role: owner}
  - {subject: team:admins, role: editor}
"""


@dataclass(init=False, unsafe_hash=True)
class Provider:
    """Two with the same key are equal, so that a fixture which takes one can be replayed."""

    secret: str

    def __init__(self, owner, **key_options):
        self.secret = rbac.issue_key(owner, actor=rbac.SYSTEM, **key_options).secret

    @cached_property
    def http(self):
        return Client(headers={"Authorization": f"Bearer {self.secret}"}, enforce_csrf_checks=True)

    def send(self, method, route, body=None, *, expect):
        text = "" if body is None else json.dumps(body)
        response = self.http.generic(method, f"/scim/v2/{route}", text, "application/scim+json")
        assert response.status_code == expect, response.content
        assert response["Content-Type"] == "application/scim+json"
        return json.loads(response.content) if response.content else None

    def get(self, route, expect=200):
        return self.send("GET", route, expect=expect)

    def patch(self, route, *operations, expect=204):
        return self.send("PATCH", route, {"schemas": [PATCH], "Operations": operations}, expect=expect)

    def add_user(self, name, /, expect=201, **attributes):
        body = {"schemas": [USER], "userName": name, **attributes}
        return self.send("POST", "Users", body, expect=expect).get("id")

    def add_group(self, name, *ids, expect=201):
        body = {"schemas": [GROUP], "displayName": name, "members": members(*ids)}
        return self.send("POST", "Groups", body, expect=expect).get("id")


def members(*ids):
    return [{"value": each} for each in ids]
