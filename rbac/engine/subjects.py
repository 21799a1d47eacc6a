"""Finding users, groups and teams, whatever the host's models, and writing them as subjects."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

from django.contrib.auth import get_user_model
from django.db import models

from rbac.engine.db.migration_state import real_instance
from rbac.engine.db.pk_codec import PkCodec, is_storable
from rbac.engine.db.routing import database_for_reading, require_askable
from rbac.engine.db.sql import where_in
from rbac.engine.db.user_table import all_users, user_codec, user_column
from rbac.engine.host_rules.relations import Groups
from rbac.engine.state import current_state
from rbac.exceptions import Invalid, NotFound
from rbac.models import Team
from rbac.models.teams import SubjectRow
from rbac.policy.names import EVERYONE, GROUP, PUBLIC, TEAM, USER
from rbac.utils.translation import gettext

#: An instance of the host's user model, whose fields we cannot know; or, where it is an argument, a user's name.
User: TypeAlias = Any


@dataclass(frozen=True)
class Subject:
    #: As tables store it: a user is `user:<primary key>`, and a group `group:<primary key>`.
    key: str
    #: As people write it: a user is `user:<login name>`, and a group `group:<name>`.
    name: str
    user: User | None = None
    team: Team | None = None
    group: models.Model | None = None

    @property
    def columns(self) -> dict[str, Any]:
        """The values that make a binding, override or membership name this subject."""
        return {"subject": self.key, "user": self.user, "subject_team": self.team}


EVERYBODY = Subject(EVERYONE, EVERYONE)
THE_PUBLIC = Subject(PUBLIC, PUBLIC)


def user_subject_id(user: User) -> str:
    return user_subject_for_pk(user.pk)


def user_subject_for_pk(pk: Any) -> str:
    return f"{USER}:{user_codec().encode(pk)}"


def team_subject_id(key: str) -> str:
    return f"{TEAM}:{key}"


def user_pks(subjects: Iterable[str]) -> list[Any]:
    """The primary keys of the users among these subject keys."""
    read = user_codec().decode
    return [read(subject[len(USER) + 1 :]) for subject in subjects if subject.startswith(f"{USER}:")]


def subject_for_user(user: User) -> Subject:
    return Subject(user_subject_id(user), f"{USER}:{user.get_username()}", user=user)


def subject_for_team(team: Team) -> Subject:
    return Subject(team_subject_id(team.key), team_subject_id(team.key), team=team)


def users_named(names: Iterable[str], using: str | None = None) -> dict[str, User]:
    """Those that exist of the users with exactly these login names."""
    field = user_column(get_user_model().USERNAME_FIELD)
    assert field is not None
    values = [value for name in set(names) if (value := PkCodec(field).decode(name)) is not None]
    require_askable(get_user_model(), None)
    found: dict[str, User] = {}
    for user in where_in(all_users(using), field.name, values):
        if found.setdefault(str(user.get_username()), user) is not user:
            raise Invalid(
                gettext('more than one user is called "%(user)s"') % {"user": user.get_username()}, "ambiguous"
            )
    return found


def find_user(user: User, using: str | None = None) -> User:
    """A saved user, given as an instance, as `name` or as `user:name`."""
    if isinstance(user, str):
        short = user.removeprefix(f"{USER}:")
        found = users_named({user, short}, using)
        if len(found) > 1:
            raise Invalid(
                gettext('"%(user)s" could be the user of that name or "%(other)s"; pass the instance')
                % {"user": user, "other": short},
                "ambiguous",
            )
        if not found:
            raise NotFound(gettext('unknown user "%(name)s"') % {"name": short})
        return next(iter(found.values()))
    model = get_user_model()
    if not isinstance(user := real_instance(user), model):
        given = user.__class__.__name__
        if getattr(user, "is_authenticated", False):
            # Its id may be another service's, so matching it to one of our users could hand over their access.
            raise Invalid(
                gettext(
                    "a %(type)s is not a row of %(model)s, so it holds no roles; authenticate with a class that "
                    "loads the user from the database"
                )
                % {"type": given, "model": model._meta.label},
                "not_a_user",
            )
        raise Invalid(gettext("expected a user or a user's name, not a value of type %(type)s") % {"type": given})
    if user.pk is None or user._state.adding:
        raise Invalid(gettext('the user "%(user)s" has not been saved') % {"user": user.get_username()}, "unsaved")
    require_askable(model, user._state.db)
    return user


def reload_user(user: User, using: str) -> User:
    """The user as the database has them now."""
    found = find_user(user, using)
    fresh = found if isinstance(user, str) else all_users(using).filter(pk=found.pk).first()
    if fresh is None:
        raise NotFound(gettext('unknown user "%(name)s"') % {"name": found.get_username()})
    return fresh


def find_team(team: Team | str, using: str | None = None) -> Team:
    """A team as the database has it now, given as an instance, as `key` or as `team:key`."""
    team = real_instance(team)
    given = team.key if isinstance(team, Team) else team
    if not isinstance(given, str):
        raise Invalid(gettext("expected a team or a team's key, not %(team)s") % {"team": repr(team)})
    require_askable(Team, team._state.db if isinstance(team, Team) else None)
    for key in dict.fromkeys([given, given.removeprefix(f"{TEAM}:") if team is given else given]):
        if is_storable(key) and (
            found := Team.objects.using(using or database_for_reading(Team)).filter(key=key).first()
        ):
            return found
    raise NotFound(gettext('unknown team "%(name)s"') % {"name": given})


def policy_groups(using: str | None = None) -> Groups | None:
    """Where the host keeps its groups, if the policy makes them subjects."""
    return current_state(using).user_rules.groups


def all_groups(groups: Groups, using: str | None = None) -> "models.QuerySet[Any]":
    """Every group, whatever the model's managers hide."""
    return models.QuerySet(groups.model, using=using or database_for_reading(groups.model))


def is_group(subject: str) -> bool:
    return subject.startswith(f"{GROUP}:")


def group_subject_id(groups: Groups, pk: Any) -> str:
    return f"{GROUP}:{groups.codec.encode(pk)}"


def subject_for_group(groups: Groups, group: models.Model) -> Subject:
    name = getattr(group, groups.name_field.attname)
    return Subject(group_subject_id(groups, group.pk), f"{GROUP}:{name}", group=group)


def groups_named(names: Iterable[str], using: str | None = None) -> list[Subject]:
    """The groups with exactly these names. A host's own model may let several share one."""
    wanted = set(filter(is_storable, names))
    if not wanted or (groups := policy_groups(using)) is None:
        return []
    require_askable(groups.model, None)
    rows = where_in(all_groups(groups, using), groups.name_field.name, wanted)
    return [subject_for_group(groups, row) for row in rows]


def groups_with_keys(subjects: Iterable[str], using: str | None = None) -> dict[str, Subject]:
    """Those that exist of the groups among these subject keys. It makes no query if there are none among them."""
    keys = {subject.partition(":")[2] for subject in subjects if is_group(subject)}
    if not keys or (groups := policy_groups(using)) is None:
        return {}
    rows = where_in(all_groups(groups, using), "pk", groups.codec.values(keys))
    return {found.key: found for found in (subject_for_group(groups, row) for row in rows)}


def find_group(group: models.Model | str, using: str | None = None) -> Subject:
    """A group as the database has it now, given as an instance or by its name."""
    if (groups := policy_groups(using)) is None:
        raise Invalid(gettext("groups are not subjects here; add `groups: true` to the policy"), "no_groups")
    if isinstance(group, str):
        name, found = group, groups_named([group], using)
    else:
        name = getattr(group, groups.name_field.attname, "")
        if not isinstance(group, groups.model):
            raise Invalid(
                gettext("the policy's groups are rows of %(model)s, not of %(other_model)s")
                % {"model": groups.model._meta.label, "other_model": group._meta.label}
            )
        if group.pk is None or group._state.adding:
            raise Invalid(gettext('the group "%(name)s" has not been saved') % {"name": name}, "unsaved")
        require_askable(groups.model, group._state.db)
        found = [subject_for_group(groups, row) for row in all_groups(groups, using).filter(pk=group.pk)]
    if len(found) > 1:
        raise Invalid(
            gettext('more than one group is called "%(name)s"; rename one, or pass the instance') % {"name": name},
            "ambiguous",
        )
    if not found:
        raise NotFound(gettext('unknown group "%(name)s"') % {"name": name})
    return found[0]


def _is_group_row(given: object, using: str | None) -> bool:
    """Django's own groups always count, so that the error can say what the policy lacks."""
    if not isinstance(given, models.Model) or isinstance(given, get_user_model()):
        return False
    groups = policy_groups(using)
    return given._meta.label == "auth.Group" or (groups is not None and isinstance(given, groups.model))


def find_subject(subject: Any, using: str | None = None) -> Subject:
    """A user, a group, a team, the written form of a subject, or a `Subject` that was found earlier."""
    if isinstance(subject, Subject):
        row = subject.user or subject.team or subject.group
        return subject if row is None else find_subject(row, using)
    if isinstance(subject := real_instance(subject), Team):
        return subject_for_team(find_team(subject, using))
    if _is_group_row(subject, using):
        return find_group(subject, using)
    if not isinstance(subject, str):
        return subject_for_user(find_user(subject, using))
    kind, _, name = subject.partition(":")
    if subject in (EVERYONE, PUBLIC):
        return EVERYBODY if subject == EVERYONE else THE_PUBLIC
    if kind == TEAM and name:
        return subject_for_team(find_team(Team(key=name), using))
    if kind == GROUP and name:
        return find_group(name, using)
    if kind == USER and name:
        if name not in (found := users_named([name], using)):
            raise NotFound(gettext('unknown user "%(name)s"') % {"name": name})
        return subject_for_user(found[name])
    raise Invalid(
        gettext('"%(subject)s" is not a subject; write user:NAME, team:KEY, group:NAME, everyone or public')
        % {"subject": subject}
    )


def subject_of(row: SubjectRow) -> Any:
    """A stored row's subject as a change takes it, even if it is a group that has gone.

    The `subject` column will not do for a group, whose key would be read as a name.
    """
    if not is_group(row.subject):
        return row.user or row.subject
    return groups_with_keys([row.subject], row._state.db).get(row.subject) or _gone_group(row.subject)


def _gone_group(key: str) -> Subject:
    return Subject(key, key.replace(":", ":#", 1))


def subject_names(keys: Iterable[str], using: str | None = None) -> dict[str, str]:
    """How people write these subject keys, in a fixed number of queries.

    A user who has gone keeps their key, and a group that has gone is `group:#<primary key>`.
    """
    names = {key: _gone_group(key).name if is_group(key) else key for key in keys}
    users = map(subject_for_user, where_in(all_users(using), "pk", user_pks(names)))
    return names | {subject.key: subject.name for subject in (*users, *groups_with_keys(names, using).values())}


def name_groups(rows: Iterable[SubjectRow]) -> None:
    """Read at once the names of these rows' groups, which `subject_name` would otherwise read one by one."""
    if of_groups := [row for row in rows if is_group(row.subject)]:
        names = subject_names({row.subject for row in of_groups}, of_groups[0]._state.db)
        for row in of_groups:
            row.group_name = names[row.subject]


SubjectRow.name_groups = staticmethod(name_groups)
