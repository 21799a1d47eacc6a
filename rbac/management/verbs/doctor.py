"""`doctor`."""

from argparse import Namespace
from collections.abc import Iterator
from typing import Any

from django.apps import apps
from django.core.checks import Error, run_checks
from django.core.exceptions import ImproperlyConfigured

import rbac
from rbac.changes.base import together
from rbac.changes.bindings.binding_rows import not_public
from rbac.changes.bindings.bootstrap_role import has_lasting_holder
from rbac.changes.signal_handlers.new_user_ids import mend_misnamed, misnamed
from rbac.checks import TAG
from rbac.engine.facts.bulk_facts import live_bindings
from rbac.engine.state import State, current_state
from rbac.engine.subjects import subject_of
from rbac.exchange.orphans import orphans
from rbac.management.console import Console
from rbac.management.options import add_json
from rbac.management.unguarded_roles import ways_to_give_roles
from rbac.management.verbs import Verbs
from rbac.models import Binding, Membership, Override
from rbac.models.writes import primary
from rbac.policy.names import PUBLIC, SERVER, unknown


def register(verbs: Verbs) -> None:
    parser = verbs.add("doctor", doctor)
    parser.add_argument(
        "--fix", action="store_true", help="remove orphaned rows, and mend those that name the wrong user"
    )
    add_json(parser)


def doctor(options: Namespace, console: Console) -> bool:
    """Look for orphaned rows, a missing admin, drift from the policy file, and faults in the settings."""
    mended = [str(row) for row in mend_misnamed()] if options.fix and misnamed() else []
    messages = run_checks(tags=[TAG], databases=[primary()])
    findings = [each for each in messages if not each.is_silenced()]
    fixed: list[str] = []
    ways: list[str] = []
    try:
        state = current_state(primary())
        state.require_supported(*state.unsupported)
    except ImproperlyConfigured as error:
        findings.append(Error(str(error), "Correct the policy file, then run `manage.py rbac sync`.", id="mapping"))
    else:
        if options.fix:
            fixed = _remove_orphans(state)
        findings += [
            *_orphan_findings(state),
            *_public_findings(state),
            *_admin_findings(state),
            *_has_perm_findings(state),
        ]
        ways = ways_to_give_roles(state)
    lines = [f"Mended: {row}" for row in mended] + [f"Removed: {row}" for row in fixed]
    lines += [f"{each.id}: {each.msg}\n    {each.hint}" for each in findings] or ["No problems found."]
    problems = [{"kind": each.id, "message": each.msg, "hint": each.hint} for each in findings]
    report: dict[str, object] = {"problems": problems, "fixed": mended + fixed}
    if ways:
        report["ways_to_give_roles"] = ways
        lines += ["", "Outside a protected view, serializer, form or admin, these writes are not checked:"]
        lines += [f"    {way}" for way in ways]
    lines += ["", "To find views that nothing protects, run `manage.py rbac routes --check`."]
    console.answer(options, report, lines)
    return not findings


def _orphan_findings(state: State) -> Iterator[Error]:
    for row, gone in (*orphans(state, Binding), *orphans(state, Override), *orphans(state, Membership)):
        hint = f"A new {gone} with that id could get it. `manage.py rbac doctor --fix` removes it."
        yield Error(
            f"{row}, which has gone." if gone == "resource" else f"{row}: its group has gone.", hint, id="orphan"
        )


def _remove_orphans(state: State) -> list[str]:
    def by(gone: str) -> dict[str, Any]:
        return {"actor": rbac.SYSTEM, "reason": f"Its {gone} has gone"}

    with together():
        bindings, overrides = orphans(state, Binding), orphans(state, Override)
        memberships = orphans(state, Membership)
        for binding, gone in bindings:
            rbac.revoke(subject_of(binding), binding.role_id, binding.target, **by(gone))
        for override, gone in overrides:
            rbac.inherit(subject_of(override), override.target, **by(gone))
        for membership, gone in memberships:
            rbac.remove_member(membership.team, subject_of(membership), **by(gone))
    return [str(row) for row, _ in (*bindings, *overrides, *memberships)]


def _public_findings(state: State) -> Iterator[Error]:
    """The policy may have closed a permission since the public was given a role that has it."""
    for binding in live_bindings(state).filter(subject=PUBLIC).order_by("target", "role_id"):
        if closed := state.catalog.gives[binding.role_id] - state.catalog.public:
            hint = "The public gets only the rest, and `rbac apply` would refuse this binding. Give it another role."
            yield Error(f"{binding}, but {not_public(closed)}.", hint, id="not_public")


def _has_perm_findings(state: State) -> Iterator[Error]:
    """Not a fault of the policy, since a project may create its permissions after the policy is installed."""
    wanted = {name: spec.has_perm for name, spec in state.catalog.policy.relations.items() if spec.has_perm}
    if not wanted:
        return
    rows = apps.get_model("auth.Permission")._default_manager.values_list("content_type__app_label", "codename")
    known = {f"{label}.{codename}" for label, codename in rows}
    for name, permission in wanted.items():
        if permission not in known:
            message = f"relations.{name}.has_perm: {unknown('Django permission', permission, known)}"
            yield Error(message, "Nobody holds the relation's role. Correct the name, or create it.", id="has_perm")


def _admin_findings(state: State) -> Iterator[Error]:
    role = state.catalog.policy.bootstrap_role
    if role is None:
        # A policy with no such role, as one that has only relations, does not expect anybody to grant on the server.
        can_grant = any(state.catalog.roles[key].scope == SERVER for key in state.catalog.roles_giving["rbac:grant"])
        if can_grant and not rbac.who_can("rbac:grant").exists():
            hint = "Bind a server role that has `rbac:grant` with `manage.py rbac grant`, or create a superuser."
            yield Error("Nobody may grant roles on the server.", hint, id="no_admin")
    elif not has_lasting_holder(state, role):
        yield Error(f"No active user holds {role} for good.", "Run `manage.py rbac bootstrap USER`.", id="no_admin")
