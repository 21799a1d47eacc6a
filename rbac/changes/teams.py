"""Creating, renaming and deleting teams, and changing their members."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from datetime import datetime
from typing import Any, NamedTuple

from django.db import models
from django.utils.translation import gettext_noop

from rbac import clock
from rbac.changes import locks, validators
from rbac.changes.base import Change, begin_change, retry_on_conflict
from rbac.changes.bindings.batches import begin_batch
from rbac.changes.bindings.binding_rows import KEEP_END, KeepEnd, existing_subjects, resulting_end, time_as_recorded
from rbac.changes.bindings.bootstrap_role import keep_bootstrap_holder
from rbac.changes.guard import Until
from rbac.changes.resources.cleanup import forget_resources, forget_subject, require_empty
from rbac.engine import rules
from rbac.engine.db.pk_codec import is_storable
from rbac.engine.db.sql import where_in
from rbac.engine.facts import bulk_facts, team_graph
from rbac.engine.facts.records import BindingFact
from rbac.engine.resources.targets import Place, wildcard
from rbac.engine.state import State
from rbac.engine.subjects import Subject, find_team, subject_for_team, team_subject_id
from rbac.exceptions import Invalid
from rbac.models import Membership, Team
from rbac.models.fields import Source
from rbac.policy.builtins import MEMBERS, TEAMS
from rbac.policy.names import EVERYONE, MAX_DEPTH, PUBLIC, SERVER, TEAM
from rbac.utils.translation import gettext as _
from rbac.utils.types import Actor, SubjectOrName


class NewMember(NamedTuple):
    """The arguments of one `add_member`."""

    team: Team | str
    member: Any
    expires: datetime | KeepEnd | None
    #: Only the system states one, to store a membership as it was given elsewhere. Its end may then have passed.
    source: str | None = None


def new_team(key: str, name: str = "", description: str = "", source: str = Source.MANUAL.value) -> Team:
    key = validators.resource_key(key, gettext_noop("a team's key"))
    name = validators.label(name or key, gettext_noop("a team's name"))
    description = validators.text(description, gettext_noop("the description"))
    return Team(key=key, name=name, description=description, source=source)


def team_as_recorded(team: Team) -> dict[str, str]:
    return {"name": team.name, "description": team.description, "source": team.source}


def team_event(team: Team, old: Team | None = None) -> dict[str, Any]:
    """The columns of the event for a team that is new, or that was `old` until now."""
    return {
        "subject": subject_for_team(old or team),
        "target": team_place(team).ref,
        "before": team_as_recorded(old) if old else {},
        "after": team_as_recorded(team),
    }


def member_event(
    member: Subject, team: str, source: str | None = None, until: Until = None, existing: Membership | None = None
) -> dict[str, Any]:
    """The columns of the event for a member of `team:KEY` who is new, or whose `existing` row gets another end.

    Only a file that the system loads states a source.
    """
    after = {"source": source, "expires": time_as_recorded(until)}
    return {
        "subject": member,
        "target": team,
        "before": {"expires": time_as_recorded(existing.expires)} if existing else {},
        "after": {name: value for name, value in after.items() if value},
    }


@retry_on_conflict
def create_team(key: str, *, actor: Actor, name: str = "", description: str = "", reason: str = "") -> Team:
    """Create a team with no members.

    The actor needs `rbac:teams` on all teams (`team:*`) or on the server. See `rbac.grant` for the shared arguments and
    errors.

    Args:
        key: The team's identifier, as in `team:KEY`. It never changes.
        name: The name that people see. By default it is the key.
        description: What the team is for.

    Returns:
        The new team, or the existing one if it was created by hand with the same values.

    Raises:
        Invalid: The key or the name is not acceptable, a different team has this key, or a user gives a key that
            differs from another team's only in case.
    """
    with begin_change("create_team", actor, reason) as change:
        team, all_teams = new_team(key, name, description), Place(TEAM, (wildcard(TEAM),))
        change.describe(**team_event(team))
        change.guard.need_first(TEAMS, all_teams)
        existing: Team | None = change.state.rows(Team).filter(key=key).first()
        if existing and team_as_recorded(existing) != team_as_recorded(team):
            raise Invalid(_('the team "%(key)s" exists already') % {"key": key}, "exists")
        if change.guard.checks_actor:
            change.lock(exclusive=[f"team key:{key.casefold()}"])
            # Compared here, since SQLite knows the case of ASCII letters only.
            validators.require_distinct_key(key, set(change.state.rows(Team).values_list("key", flat=True)))
        change.guard.need(TEAMS, all_teams, until=change.guard.now)
        if existing is None:
            change.add(team)
        return existing or team


@retry_on_conflict
def rename_team(team: Team | str, name: str, *, actor: Actor, description: str | None = None, reason: str = "") -> Team:
    """Change a team's name, and its description if one is given.

    The team's key stays the same. The actor needs `rbac:teams` on the team. See `rbac.grant` for the shared arguments
    and errors.

    Args:
        name: The new name that people see.
        description: The new description, or None to keep the present one.

    Raises:
        Invalid: The team is unknown, or the name is not acceptable.
    """
    with begin_change("rename_team", actor, reason) as change:
        change.lock(exclusive=[team_place(find_team(team, change.state.alias)).ref])
        row = find_team(team, change.state.alias)
        new = new_team(row.key, name, row.description if description is None else description, row.source)
        change.describe(**team_event(new, old=row))
        change.guard.need(TEAMS, team_place(row), until=change.guard.now)
        change.edit(row, name=new.name, description=new.description)
        return row


@retry_on_conflict
def delete_team(team: Team | str, *, actor: Actor, reason: str = "") -> None:
    """Delete a team, with its memberships, the roles that it was granted and the bindings on it.

    The actor needs `rbac:teams` on the team, and must hold the permissions that its members have on the server through
    it. See `rbac.grant` for the shared arguments and errors.

    Raises:
        Invalid: The team is unknown, or other rows still depend on it.
        Refused: The actor may not make this change, or it would take the policy's bootstrap role from the actor or from
            its last holder.
    """
    with begin_change("delete_team", actor, reason) as change:
        ref = team_place(find_team(team, change.state.alias)).ref
        change.lock(exclusive=[ref])
        row = find_team(team, change.state.alias)
        change.describe(subject_for_team(row), target=ref, before=team_as_recorded(row))
        change.guard.need_first(TEAMS, team_place(row))
        locks.lock_for_delete(change.state.rows(Team).filter(pk=row.pk))
        require_empty(change.state, ref)
        _require_unused(row)
        with guard_leaving(change, row, TEAMS):
            change.remove(change.state.rows(Membership).filter(team=row))
            forget_subject(change, ref)
            change.remove([row])
            forget_resources(change, [ref])


def _require_unused(team: Team) -> None:
    for relation in Team._meta.get_fields(include_hidden=True):
        if isinstance(relation, models.ManyToOneRel):
            model: Any = relation.related_model
            if model._meta.app_label != "rbac" and model._base_manager.filter(**{relation.field.name: team}).exists():
                raise Invalid(
                    _('rows of %(model)s still point at the team "%(team)s"')
                    % {"model": model._meta.label, "team": team.key},
                    "in_use",
                )


def team_place(team: Team) -> Place:
    return Place(TEAM, (team_subject_id(team.key),), is_resource=True)


def add_member(
    team: Team | str, member: SubjectOrName, *, actor: Actor, expires: datetime | str | None = None, reason: str = ""
) -> Membership:
    """Add a user, a group or another team to a team, so that they hold the team's roles.

    The actor needs `rbac:members` on the team, and must hold all the access that membership gives, for as long as it
    lasts. If the policy has `membership: delegated`, only the team's roles on the server count for this, unless the
    actor would be joining the team too.

    Adding a member again sets the membership's end to the one given, or removes it if none is given. To bring the end
    forward, the actor also needs what `remove_member` takes. See `rbac.grant` for the shared arguments and errors.

    Args:
        member: A user, a team, a group, or a written form: `user:NAME`, `team:KEY` or `group:NAME`.
        expires: When the membership ends, with all that comes through it, as a datetime or as ISO 8601 text. It needs a
            time zone if `USE_TZ` is on. With None it never ends.

    Returns:
        The new membership, or the one that existed already.

    Raises:
        Invalid: The team or the member is unknown, the member is `everyone` or `public`, or teams would be nested in
            a circle or too deeply.
    """
    asked = NewMember(team, member, None if expires is None else clock.moment(expires))
    return add_members([asked], actor=actor, reason=reason)[0]


@retry_on_conflict
def add_members(asked: Sequence[NewMember], *, actor: Any, reason: str) -> list[Membership]:
    """Add these members as one change. Pass more than one only through `in_batches`, and no membership twice."""
    with begin_batch("add_member", actor, [reason] * len(asked)) as change:
        # Each changes what the guard would read for the next.
        state, asked = change.state, asked[:1] if change.guard.checks_actor else asked
        for each in asked:
            if isinstance(each.expires, datetime) and each.expires <= state.time() and not each.source:
                raise Invalid(_("the expiry %(expires)s has passed already") % {"expires": each.expires.isoformat()})
        teams = _find_teams(state, [each.team for each in asked])
        joiners = _find_members(state, [each.member for each in asked])
        nested = [(team_place(team).ref, who.key) for team, who in zip(teams, joiners, strict=True) if who.team]
        # First, since the actor's own teams are read with the next lock, and they decide whether the actor would gain.
        locks.acquire(shared=[locks.NESTING], exclusive=[locks.NESTING] if nested else [])
        subjects, keys = {joiner.key for joiner in joiners}, {team.key for team in teams}
        change.lock(shared=[*subjects, *map(team_subject_id, keys)])
        _check_nesting(state, nested)
        rows = where_in(where_in(state.rows(Membership), "team", keys), "subject", subjects)
        stored = {(row.team_id, row.subject, row.source): row for row in rows}
        results, added = [], []
        for each, team, joiner in zip(asked, teams, joiners, strict=True):
            source, ref = each.source or Source.MANUAL.value, team_subject_id(team.key)
            row = stored.get((team.key, joiner.key, source))
            if row and each.expires not in (KEEP_END, row.expires):
                change.lock(exclusive=[joiner.key])
                row = rows.filter(pk=row.pk).first()
            until = resulting_end(each.expires, row)
            change.describe(**(recorded := member_event(joiner, ref, each.source, until, row)))
            guard_joining(change, team, joiner.key, until and max(until, change.guard.now))
            if row is None:
                row = Membership(**joiner.columns, team=team, source=source, expires=until)
                added.append((row, change.add_event("add_member", reason=reason, **recorded)))
            elif until != row.expires:
                shortens = team_graph.earlier(until, row.expires) == until
                with guard_leaving(change, team, MEMBERS) if shortens else nullcontext():
                    change.edit(row, change.add_event("add_member", reason=reason, **recorded), expires=until)
            results.append(row)
        change.add_rows(added)
        return results


def guard_joining(change: Change, team: Team, member: str | None = None, until: Until = None) -> None:
    """`member` is a subject key, or None for a user who does not exist yet. `until` is the membership's end."""
    state, guard, place = change.state, change.guard, team_place(team)
    if guard.checks_actor:
        ends = team_graph.ends(team_graph.edges_up(state, [place.ref]), [place.ref], until)
        bindings = [team_graph.held_until(binding, ends[binding.subject]) for binding in _bounds(state, ends)]
        # An actor who joins would get all that the team is given later, until the membership ends.
        joins = member in change.actor_subjects
        guard.need(MEMBERS, place, until=until if joins else rules.latest_expiry(bindings) if bindings else guard.now)
        if state.catalog.policy.membership == "delegated" and not joins:
            bindings = [binding for binding in bindings if binding.target == SERVER]
        guard.cover_bindings(bindings)


@retry_on_conflict
def remove_member(team: Team | str, member: SubjectOrName, *, actor: Actor, reason: str = "") -> None:
    """Remove a user, a group or another team from a team.

    The membership is removed whether it was added by hand or by a login, though the next login may add it again.
    Nothing happens if there is none.

    The actor needs `rbac:members` on the team, and must hold the permissions that its members have on the server
    through it. See `rbac.grant` for the shared arguments and errors.

    Args:
        member: A user, a team, a group, or a written form: `user:NAME`, `team:KEY` or `group:NAME`.

    Raises:
        Refused: The actor may not make this change, or it would take the policy's bootstrap role from the actor or from
            its last holder.
    """
    with begin_change("remove_member", actor, reason) as change:
        left, [leaver] = find_team(team, change.state.alias), _find_members(change.state, [member])
        change.lock(exclusive=[leaver.key])
        rows = list(change.state.rows(Membership).filter(team=left, subject=leaver.key))
        change.describe(
            leaver, target=team_subject_id(left.key), before={"sources": sorted(row.source for row in rows)}
        )
        with guard_leaving(change, left, MEMBERS):
            change.remove(rows)


@contextmanager
def guard_leaving(change: Change, team: Team, permission: str) -> Iterator[None]:
    """Guard a block that takes from people what they hold through a team."""
    guard, around = change.guard, team_graph.with_teams_above(change.state, team_subject_id(team.key))
    guard.need(permission, team_place(team), until=guard.now)
    if guard.checks_actor:
        on_server = [binding for binding in _bounds(change.state, around) if binding.target == SERVER]
        guard.cover_bindings(binding._replace(expires=guard.now) for binding in on_server)
    with keep_bootstrap_holder(change, around):
        yield


def _check_nesting(state: State, nested: list[tuple[str, str]]) -> None:
    """Whether each inner team may go in its outer one, once those before it have gone in."""
    if not nested:
        return
    outers, inners = zip(*nested, strict=True)
    above = dict(team_graph.edges_up(state, outers, ended_too=True))
    below = dict(team_graph.edges_down(state, inners, ended_too=True))
    for outer, inner in nested:
        if inner in team_graph.walk(above, [outer]):
            raise Invalid(_("%(inner)s would be inside itself") % {"inner": inner}, "cycle")
        if _levels(above, outer) + _levels(below, inner) > MAX_DEPTH:
            raise Invalid(_("this would pass the limit of %(limit)s levels of teams") % {"limit": MAX_DEPTH}, "limit")
        above[inner], below[outer] = {**above.get(inner, {}), outer: None}, {**below.get(outer, {}), inner: None}


def _levels(edges: team_graph.Edges, start: str) -> int:
    count, level = 0, {start}
    while level and count <= MAX_DEPTH:
        count += 1
        level = {other for team in level for other in edges.get(team, ()) if other.startswith(f"{TEAM}:")}
    return count


def _find_teams(state: State, teams: Sequence[Team | str]) -> list[Team]:
    """`find_team` for each. Keys are read together."""
    keys = {team for team in teams if isinstance(team, str) and is_storable(team)}
    found = {row.key: row for row in where_in(state.rows(Team), "key", keys)}
    return [found[team] if isinstance(team, str) and team in found else find_team(team, state.alias) for team in teams]


def _find_members(state: State, members: Sequence[Any]) -> list[Subject]:
    for each in (found := existing_subjects(state, members)):
        if each.key in (EVERYONE, PUBLIC):
            whom = _("the public") if each.key == PUBLIC else _("everyone")
            raise Invalid(
                _("a member is a group, a user or a team; to give %(whom)s a role, bind it to %(key)s")
                % {"whom": whom, "key": each.key}
            )
    return found


def _bounds(state: State, subjects: Collection[str]) -> list[BindingFact]:
    return bulk_facts.read_bindings(state, where_in(bulk_facts.live_bindings(state), "subject", subjects))
