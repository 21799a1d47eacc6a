"""A dry run of a random edit to the host's rows says what the edit then does. `DRY_RUN_SEEDS=50` tries more."""

import json
import random

import pytest
from django.contrib.auth.models import User

import rbac
from rbac import clock
from tests.audit.test_past_agreement import held, resources, with_history
from tests.helpers.host_edits import Editor
from tests.helpers.host_worlds import NOW, random_policy, write_random_world
from tests.helpers.seeds import seeds


def everything():
    refs, users = list(resources()), list(User.objects.all())
    found = {(user.username, ref): allowed for user in users for ref, allowed in held(user, refs).items()}
    return found, {ref: rbac.access(users[0]).place(ref).chain for ref in refs}


@pytest.mark.parametrize("seed", seeds("DRY_RUN_SEEDS", 1))
def test_each_line_is_true_and_each_change_has_a_line_on_its_resource_or_above(install, seed):
    install(json.dumps(policy := random_policy(rng := random.Random(seed))))
    with clock.frozen(NOW):
        write_random_world(policy, rng, insert=with_history)
        editor, (before, were_in) = Editor(rng), everything()
        for _ in range(12):
            start = rng.getstate(), editor.new_key()
            lines = rbac.dry_run(editor.edit)
            rng.setstate(start[0])
            editor._last_key = start[1]
            what, (after, are_in) = editor.edit(), everything()
            for user, ref in before.keys() & after.keys():
                old, new = before[user, ref], after[user, ref]
                mine = [line for line in lines if line.user == user]
                for line in (line for line in mine if line.target == ref):
                    assert (set(line.gained) <= new - old, set(line.lost) <= old - new) == (True, True), (what, line)
                above = {"server", *were_in.get(ref, ()), *are_in.get(ref, ())}
                shown = any(line.target in above or line.target.endswith(":*") for line in mine)
                assert shown or old == new, (what, user, ref, old ^ new)
            before, were_in = after, are_in
