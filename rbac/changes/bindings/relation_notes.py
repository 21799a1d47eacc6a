"""Telling whoever revokes a role that the host's own rows still give it."""

from rbac.engine.facts import bulk_facts
from rbac.engine.resources.targets import Place
from rbac.engine.state import State
from rbac.engine.subjects import Subject


def relations_giving(state: State, holder: Subject, role: str, place: Place) -> list[str]:
    """The names of the relations that give a subject this role on this very target."""
    relations = state.store(place.type).relations if place.is_resource and place.type in state.stores else []
    if role not in {each.role for each in relations} | {each.role for each in state.user_rules.relations}:
        return []
    facts = bulk_facts.subject_facts(state, holder.key)
    given = (each for each in (*facts.from_relations(place), *facts.all()) if each.subject == holder.key)
    return sorted({each.relation for each in given if each.relation and (each.role, each.target) == (role, place.ref)})


def rows_to_change(state: State, holder: Subject, role: str, place: Place, names: list[str]) -> str:
    """A sentence that says why the subject has the role, and which rows would have to change."""
    advice = (f'the relation "{name}" (change {_rows_of(state, place, name)})' for name in names)
    return f"{holder.name} has {role} on {place.ref} through {' and '.join(advice)}"


def _rows_of(state: State, place: Place, name: str) -> str:
    if not place.is_resource:
        if permission := state.catalog.policy.relations[name].has_perm:
            return f"the Django permission {permission} of the user or their groups"
        server = next(each for each in state.user_rules.relations if each.name == name)
        return "the user's " + " or ".join(path.name for each in server.conditions for path in each.paths)
    relation = next(each for each in state.store(place.type).relations if each.name == name)
    ends = (path.fields[-1] for path in ([relation.user] if relation.user else relation.paths))
    fields = (end if end.concrete or not hasattr(end, "field") else end.field for end in ends)
    return " or ".join(f"{field.model._meta.label}.{field.name}" for field in fields)
