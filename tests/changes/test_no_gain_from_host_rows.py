"""Whatever a user does to the rows that rules read, they gain nothing by it. `HOST_SEEDS=100` tries more."""

import os
import random
import uuid
from collections import Counter
from functools import partial

import pytest
from django.contrib.auth.models import User

import rbac
from rbac.dropins.blocks import checked_save
from rbac.engine.state import current_state
from rbac.models import Override, writes
from tests.helpers.guarded_network import give, policy
from tests.helpers.seeds import slow_after
from tests.hosts.network import models as net

TYPED = (net.Tenant, net.Site, net.Pool, net.Device, net.Note, net.Page, net.Binder)
ROLES = {
    net.Tenant: ["tenant-editor", "pool-editor", "device-editor", "note-editor", "granter", "device-shipper"],
    net.Site: ["site-editor", "device-editor", "note-editor", "page-editor", "binder-editor", "granter", "junior"],
    net.Pool: ["pool-editor", "device-editor", "granter", "device-signer", "device-shipper"],
    net.Device: ["device-editor", "note-editor", "granter", "device-shipper", "device-signer"],
    net.Page: ["page-editor", "page-granter"],
    net.Binder: ["binder-editor", "binder-granter"],
}


def write_other_row(row, *, actor, write):
    with checked_save(actor, [type(row)]):
        write()


class Trial:
    def __init__(self, rng):
        self.rng, pick = rng, rng.choice
        self.actor, other = (User.objects.create(username=name) for name in ("ann", "bob"))
        people = [self.actor, other]
        tenants = [net.Tenant.objects.create(pk=uuid.UUID(int=n), code=f"t{n}") for n in (1, 2)]
        sites = [net.Site.objects.create(open=pick([True, False])) for _ in "ab"]
        racks = [net.Rack.objects.create(site=site) for site in (*sites, sites[0])]
        pools = [net.Pool.objects.create(tenant=pick([*tenants, None])) for _ in "ab"]
        devices = [net.Device.objects.create(rack=rack, state=pick(["held", "draft"])) for rack in racks]
        binders = [net.Binder.objects.create(rack=rack) for rack in racks]
        for path in ("01", "0101", "02", "030101"):
            net.Page.objects.create(path=path, site=pick(sites))
        net.Note.objects.create(content_object=pick(devices))
        for model in (net.Member, net.Guest):
            model.objects.create(site=pick(sites), user=pick(people))
        net.Watcher.objects.create(content_object=pick(sites), user=other)
        anyone, about = [*people, self.actor, None], [*sites, *devices, *pools]
        self.columns = {
            net.Site: {"lead": anyone, "open": [True, False]},
            net.Pool: {"tenant": [*tenants, None]},
            net.Rack: {"site": [*sites, None]},
            net.Device: {
                "rack": [*racks, None],
                "tenant": [*tenants, None],
                "assignee": anyone,
                "locked_by": anyone,
                "state": ["held", "draft", None],
            },
            net.Note: {"content_object": about},
            net.Page: {"path": ["0102", "0201", "03", "0301", "04"], "site": sites},
            net.Binder: {"outer": [*binders, None], "rack": racks, "keeper": anyone},
            net.Member: {"site": sites, "user": people, "level": ["read", "write"]},
            net.Guest: {"site": sites, "user": people},
            net.Watcher: {"content_object": about, "user": people},
        }
        self.many = [
            (net.Device, "pools", pools),
            (net.Pool, "devices", devices),
            (net.Page, "editors", people),
            (net.Tenant, "staff", people),
        ]
        self.refs = [current_state().ref(row) for model in TYPED for row in model.objects.order_by("pk")]
        for model, roles in ROLES.items():
            for row in model.objects.order_by("pk"):
                chance = 0.7 if model in (net.Site, net.Tenant, net.Pool) else 0.2
                give(self.actor, row, *(role for role in roles if rng.random() < chance))
        cut = rng.sample(self.refs, 2)
        writes.insert([Override(subject=f"user:{self.actor.pk}", user=self.actor, target=ref) for ref in cut])

    def allowed(self):
        access = rbac.access(self.actor)
        access.prefetch(self.refs)
        narrow = {"device:add_small", "device:change_drafts"}
        return {(ref, name) for ref in self.refs for name in access.permissions(ref) - narrow}

    def write(self):
        """A description of a random write, and a function that makes it."""
        rng, pick = self.rng, self.rng.choice
        model, name, options = pick(self.many) if rng.random() < 0.3 else (pick(list(self.columns)), None, [])
        row, members = (
            pick(list(model._base_manager.order_by("pk"))),
            rng.sample(options, min(len(options), pick([0, 1, 2]))),
        )
        if model not in TYPED and rng.random() < 0.3:
            row.pk, row._state.adding = None, True
        columns = self.columns.get(model, {})
        values = {
            each: pick(columns[each]) for each in rng.sample(sorted(columns), min(len(columns), pick([not name, 1, 2])))
        }
        if net.Page.objects.filter(path=values.get("path", "")).exists():
            del values["path"]
        late = rng.random() < 0.3  # as when the model's own `save` sets them

        def assign():
            for each, value in values.items():
                setattr(row, each, value)

        def save():
            assign()
            row.save()
            if name:
                getattr(row, name).set(members)

        if not late:
            assign()
        guarded = partial(rbac.save_resource, save=save) if model in TYPED else partial(write_other_row, write=save)
        return (row, values, name, members, late), partial(guarded, row, actor=self.actor)


@pytest.mark.parametrize("seed", slow_after(1, range(int(os.environ.get("HOST_SEEDS", 3)))))
def test_nobody_gains_by_their_own_writes(install, seed):
    install(policy())
    trial, outcomes = Trial(random.Random(seed)), Counter()
    before = trial.allowed()
    for _ in range(40):
        what, write = trial.write()
        try:
            write()
        except (rbac.Refused, rbac.Invalid):
            outcomes["turned away"] += 1
            assert trial.allowed() == before, what
        else:
            outcomes["made"] += 1
            after = trial.allowed()
            assert after <= before, (what, after - before)
            before = after
    assert len(outcomes) == 2
