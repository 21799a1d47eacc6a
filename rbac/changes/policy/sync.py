"""Installing a policy: the configured one by sync, and additions to it by `apply`."""

from dataclasses import asdict
from typing import Any

from django.core.management import CommandError
from django.db import connections
from django.db.migrations.executor import MigrationExecutor

from rbac.audit.resource_history import follow_types, list_earlier_events
from rbac.changes.base import Change, begin_exclusive_change, primary_state, retry_on_conflict
from rbac.changes.policy.plan import InstalledPolicy, SyncPlan
from rbac.changes.policy.recorded_columns import note_recorded_columns
from rbac.changes.policy.renames import Renaming
from rbac.conf import options
from rbac.engine.db.routing import has_our_tables
from rbac.engine.past import SYNC_ACTION
from rbac.engine.resources.mapping import mapping_problems
from rbac.exceptions import Invalid, Refused
from rbac.models.writes import primary
from rbac.policy.catalog import Catalog
from rbac.policy.document import Document
from rbac.policy.errors import PolicyError
from rbac.policy.loading import load_cached, locate
from rbac.policy.merging import merge
from rbac.policy.renames import RENAMABLE
from rbac.policy.schema import Policy, RoleSpec
from rbac.utils.context import SYSTEM
from rbac.utils.context import using as origin
from rbac.utils.translation import gettext as _

#: The sections whose entries have names. Each of the others is one value, and counts as an entry named "".
_NAMED = ("types", "permissions", "roles", "operations", "key_tiers")
_EDITS = ("permissions", "name", "description")
_EMPTY = Policy()

Entries = dict[tuple[str, str], Any]


def _entries(policy: Policy) -> Entries:
    found: Entries = {}
    for section in Policy.model_fields:
        value = getattr(policy, section)
        if section in RENAMABLE:  # former names are not installed
            found |= {(section, name): entry.model_copy(update={"renamed_from": ()}) for name, entry in value.items()}
        elif section in _NAMED:
            found |= {(section, name): entry for name, entry in value.items()}
        elif value != getattr(_EMPTY, section):
            found[section, ""] = value
    return found | {
        ("roles", key): found["roles", key].model_copy(update={"name": role.name or key})
        for key, role in policy.roles.items()
    }


def _policy(entries: Entries) -> Policy:
    sections: dict[str, Any] = {section: {} for section in _NAMED}
    for (section, name), value in entries.items():
        if name:
            sections[section][name] = value
        else:
            sections[section] = value
    return Policy.model_construct(**sections)


def _with_edits(role: RoleSpec, edited: RoleSpec) -> RoleSpec:
    return role.model_copy(update={name: getattr(edited, name) for name in _EDITS})


def _sync_plan(installed: InstalledPolicy, policy: Policy) -> SyncPlan:
    had, wanted = _entries(installed.policy), _entries(policy)
    stated = {(section, "") for section in policy.model_fields_set}
    applied = (installed.applied & had.keys()) - wanted.keys() - stated
    wanted |= {place: entry for place, entry in had.items() if place in applied}
    edited = {key for key in installed.edited if ("roles", key) in wanted and wanted["roles", key].editable}
    for key in edited:
        wanted["roles", key] = _with_edits(wanted["roles", key], had["roles", key])
    return SyncPlan(installed, _policy(wanted), applied, edited)


def require_matching_models(document: Document, base: Policy | None = None) -> None:
    """Raise `Invalid` with the file and the line of each mismatch. `base` is the policy that the file is laid over."""
    policy = document.policy if base is None else merge(base, document.policy)
    if problems := mapping_problems(Catalog(policy)):
        raise Invalid([str(locate(document, each.place, each.message)) for each in problems], "policy")


def drift(policy: Policy) -> list[str]:
    """What a sync would change."""
    renaming = Renaming(InstalledPolicy.read(), policy)
    return [*renaming.differences, *_sync_plan(renaming.result, policy).differences]


@retry_on_conflict
def sync_policy(policy: Policy, *, actor: Any) -> None:
    """Make the catalog and the roles those of a policy, but for edits to editable roles and what `apply` added."""
    with begin_exclusive_change(SYNC_ACTION, actor) as change:
        renaming = Renaming(InstalledPolicy.read(), policy)
        plan = _sync_plan(renaming.result, policy)
        plan.installed.require_readable(plan.applied)
        _install(change, plan, renaming)


def sync_without_dropping(policy: Policy) -> None:
    """A sync that leaves the types, permissions and roles which the policy no longer has, for the next one to drop."""
    with begin_exclusive_change(SYNC_ACTION, SYSTEM) as change:
        renaming = Renaming(InstalledPolicy.read(), policy)
        installed, plan = renaming.result, _sync_plan(renaming.result, policy)
        installed.require_readable(installed.catalog.unreadable)
        kept = {section: getattr(installed.policy, section) | getattr(plan.policy, section) for section in RENAMABLE}
        _install(change, SyncPlan(installed, plan.policy.model_copy(update=kept), plan.applied, plan.edited), renaming)


@retry_on_conflict
def prune_policy(*, actor: Any) -> None:
    """Forget which entries `apply` added, so that the next sync drops them."""
    with begin_exclusive_change(SYNC_ACTION, actor) as change:
        installed = InstalledPolicy.read()
        installed.require_readable(installed.catalog.unreadable)
        _install(change, SyncPlan(installed, installed.policy, set(), installed.edited))


@retry_on_conflict
def extend_policy(policy: Policy, *, actor: Any) -> None:
    """Lay a file's policy over the installed one. What the configured policy says stays as it says."""
    with begin_exclusive_change(SYNC_ACTION, actor) as change:
        installed = InstalledPolicy.read()
        installed.require_readable(installed.catalog.unreadable)
        had, wanted = _entries(installed.policy), _entries(merge(installed.policy, policy))
        applied, edited, problems = set(installed.applied), set(installed.edited), []
        for place in (place for place in had | wanted if had.get(place) != wanted.get(place)):
            old, new = had.get(place), wanted.get(place)
            where = ".".join(filter(None, place))
            if options().POLICY is None or old is None or place in applied:
                applied.add(place)
                if options().POLICY is not None and getattr(new, "model", None) != getattr(old, "model", None):
                    problems.append(
                        _('%(where)s: a `model` belongs in RBAC["POLICY"], which every process reads at start')
                        % {"where": where}
                    )
            elif isinstance(old, RoleSpec) and old.editable and new and _with_edits(old, new) == new:
                edited.add(place[1])
            else:
                problems.append(
                    _('%(where)s differs from RBAC["POLICY"]; change that file, and run `rbac sync`') % {"where": where}
                )
        if problems:
            raise Invalid(problems, "policy")
        _install(change, SyncPlan(installed, _policy(wanted), applied, edited))


def _install(change: Change, plan: SyncPlan, renaming: Renaming | None = None) -> None:
    if differences := [*(renaming.differences if renaming else ()), *plan.differences]:
        change.describe(target="server", after={"changes": differences})
        if change.actor is not SYSTEM:
            raise Refused(_("only the system may change the policy"))
        if renaming and renaming.renames:
            change.event.after["renamed"] = asdict(renaming.renames)
            renaming.carry_out(change)
        plan.carry_out(change)
        dropped = plan.installed.policy.types.keys() - plan.policy.types
        follow_types(renaming.renames.types if renaming else {}, dropped)
    if change.actor is SYSTEM:
        # Reading the state also starts watching the models that it maps.
        columns = note_recorded_columns(change, primary_state(), first_policy=plan.installed.state is None)
        if columns and not differences:  # as after an upgrade
            change.describe(target="server", after={"changes": columns})


def after_migrate(using: str, **kwargs: Any) -> None:
    """Sync once all of our own migrations have run."""
    if using != primary() or not has_our_tables(using):
        return
    executor = MigrationExecutor(connections[using])
    if executor.migration_plan(executor.loader.graph.leaf_nodes("rbac")):
        return
    try:
        with origin(door="sync"):
            if (source := options().POLICY) is not None:
                require_matching_models(document := load_cached(source))
                sync_policy(document.policy, actor=SYSTEM)
            elif (state := primary_state()).stamp:
                with begin_exclusive_change(SYNC_ACTION, SYSTEM) as change:
                    columns = note_recorded_columns(change, state, first_policy=False)
                    change.describe(target="server", after={"changes": columns})
    except (Invalid, PolicyError) as error:
        raise CommandError(f"The tables are migrated, but the policy was not installed:\n{error}") from None
    list_earlier_events()
