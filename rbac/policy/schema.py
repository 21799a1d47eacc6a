"""The shape of the policy sections of a file."""

from decimal import Decimal
from functools import cache
from types import NoneType
from typing import Annotated, Any, Final, Literal, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_serializer,
    model_validator,
)

from rbac.policy.conditions import ConditionSpec
from rbac.policy.durations import Duration
from rbac.policy.names import SERVER, Label, PermissionName, PermissionPattern, RoleKey, TeamKey, TypeName
from rbac.policy.values import Count, OneOrMore

#: Keys whose forgotten value must not pass for the widest target, or for no restriction.
_NEVER_BLANK = ("resource", "where", "when", "unless", "needs")
MAX_FAULTS: Final = 1_000


class Section(BaseModel):
    """A part of a file: immutable, and with no unknown keys."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        serialize_by_alias=True,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _blanks_are_left_out(cls, given: object) -> object:
        if given is None:
            return {}
        if isinstance(given, dict) and None in given.values():
            blank = _may_be_blank(cls)
            return {key: value for key, value in given.items() if value is not None or key not in blank}
        return given

    @model_validator(mode="wrap")
    @classmethod
    def _stops_at_many_faults(cls, given: object, check: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
        """Pydantic keeps every fault, and a file within the limits can hold millions. The context counts them."""
        tally = info.context or {}
        if (before := tally.get("faults", 0)) > MAX_FAULTS:
            raise ValueError("not checked")
        try:
            return check(given)
        except ValidationError as error:
            tally["faults"] = before + error.error_count()
            raise


@cache
def _may_be_blank(section: type[Section]) -> frozenset[str]:
    """The keys for which no value means "left out": those with a default, where null has no meaning of its own."""
    return frozenset(
        field.alias or name
        for name, field in section.model_fields.items()
        if not field.is_required() and NoneType not in get_args(field.annotation) and name not in _NEVER_BLANK
    )


class Targeted(Section):
    """A part that names where a role is bound."""

    resource: str = SERVER
    """The target: `type:id`, `type:*` or `server`."""

    @field_validator("resource", mode="before")
    @classmethod
    def _is_not_blank(cls, given: object) -> object:
        # A forgotten value must not become the widest target.
        if given is None or given == "":
            raise ValueError('the target is blank; name a resource, or write "server"')
        return given


class Restricting(Section):
    """A part with keys that restrict. One that was left out is not written as null, which would be an error to read."""

    @model_serializer(mode="wrap")
    def _without_missing_restrictions(self, write: SerializerFunctionWrapHandler) -> dict[str, Any]:
        restricting = (*_NEVER_BLANK, "read", "members")
        return {key: value for key, value in write(self).items() if value is not None or key not in restricting}


class FieldSpec(Restricting):
    """Who may see and set one field of a resource."""

    read: PermissionName | None = None
    """The permission that it takes to see the field. It is hidden from everyone else."""
    write: PermissionName | None = None
    """The permission that it takes to set the field."""
    locked: bool = False
    """Nobody may change the field once the resource exists."""

    @field_validator("read", mode="before")
    @classmethod
    def _read_is_not_blank(cls, given: object) -> object:
        # A forgotten value must not leave the field open to all.
        if given is None:
            raise ValueError("it is blank; name a permission, or leave the key out")
        return given


class ResourceKeySpec(Section):
    """The API key that each new resource of a type gets."""

    tier: RoleKey | None = None
    """The entry of `key_tiers` that limits the key."""
    permissions: tuple[PermissionPattern, ...] | None = None
    """Narrow the key to these permissions."""


class RelationSpec(Restricting):
    """A role that your own rows give on a resource, for as long as they say so."""

    role: RoleKey
    """The role that is held."""
    user: Label | None = None
    """The path from the resource to the users who hold it, such as `members__user`."""
    subject: Literal["everyone", "public"] | None = None
    """Who holds it, in place of `user`."""
    token: Label | None = None
    """In place of `user`, the path to a text or UUID column. Whoever presents its value holds the role."""
    where: ConditionSpec = None
    """The rows on which it is held."""
    reach: Literal["here", "down"] | None = None
    """Whether it holds on that row alone, or below it too, which is the default."""
    all_rows: bool = False
    """Also count the rows on the path that a default manager hides."""


class ServerRelationSpec(Restricting):
    """A server role that people hold because of their own row, or of a Django permission."""

    role: RoleKey
    """The role that is held."""
    where: ConditionSpec = None
    """The condition on the user's row."""
    has_perm: Label | None = None
    """The Django permission, as `app_label.codename`."""
    all_rows: bool = False
    """Also count the rows on the path that a default manager hides."""


def _stored_value(given: object) -> object:
    return str(given).lower() if isinstance(given, bool) else given


#: A value of a column, as text, since the keys of a mapping are text in JSON.
StoredValue = Annotated[str, BeforeValidator(_stored_value, json_schema_input_type=str | int | bool)]


class MembersSpec(Restricting):
    """Your own table of who belongs to a resource, and with which role."""

    through: Label
    """The reverse foreign key to the membership model, or a many-to-many field to the user."""
    user: Label | None = None
    """The membership model's foreign key to the user. It may be left out if there is only one."""
    role_field: Label | None = None
    """The membership model's column that says which role a member has."""
    roles: dict[StoredValue, RoleKey] = {}
    """For each value of `role_field`, the role that it gives."""
    role: RoleKey | None = None
    """With no `role_field`: the role of every member."""
    where: ConditionSpec = None
    """The rows of the membership model that count."""
    creator: StoredValue | None = None
    """The value that whoever creates a resource gets. With no `role_field`, write `true`."""
    keep: StoredValue | None = None
    """No user's change may leave a resource without an active member who has this value."""
    guests: bool = False
    """Let bindings and relations inside count for people who are not members too."""
    all_rows: bool = False
    """Also count the rows that the membership model's default manager hides."""


class ParentSpec(Section):
    """A further parent that a resource inherits from."""

    type: OneOrMore[TypeName]
    """The parent's type. A generic foreign key may have several."""
    field: Label
    """The path from the resource to its parents, or a generic foreign key."""
    all_rows: bool = False
    """Also count the rows on the path that a default manager hides."""


class GroupsSpec(Section):
    """The model whose rows are the subjects `group:<name>`."""

    model: Label = "auth.Group"
    """The Django model, as `app_label.Model`."""
    users: Label = "user"
    """The path from a group to its members."""
    name: Label = "name"
    """The column with a group's name."""
    all_rows: bool = False
    """Also count the rows that a default manager hides."""


class TypeSpec(Restricting):
    """A kind of resource."""

    parent: TypeName | None = None
    """The type that resources of this one sit in, and inherit bindings from."""
    inherit: Literal["add", "override"] = "add"
    """Whether roles granted here add to the inherited ones or replace them."""
    nested: bool = False
    """One may sit inside another of the same type, like folders."""
    bindable: bool = True
    """Whether roles may be bound on resources of this type."""
    plural: Label | None = None
    """The name for several of them. The default adds an s."""
    creator_role: RoleKey | None = None
    """The role that whoever creates one gets on it."""
    actions: dict[str, PermissionName] = {}
    """The permission behind `view`, `add`, `change`, `delete` and any action of your own."""
    fields: dict[str, FieldSpec] = {}
    """Fields that are hidden, guarded or locked."""
    model: Label | None = None
    """The Django model, as `app_label.Model`. Leave it out to use the Resource table."""
    api: bool = False
    """Let `resources/` write the model's rows and show their `fields`, without your serializers."""
    parent_field: Label | None = None
    """The model's foreign key to its parent, or a path of such keys."""
    nesting_field: Label | None = None
    """The model's foreign key to another of the same type."""
    nesting_path: Label | None = None
    """In place of `nesting_field`: the column with a django-treebeard materialised path."""
    also_in: dict[RoleKey, ParentSpec] = {}
    """Further parents, each under a name of your choice."""
    all_rows: bool = False
    """Also count the rows on the path of `parent_field` that a default manager hides."""
    relations: dict[RoleKey, RelationSpec] = {}
    """Roles that your own rows give, each under a name of your choice."""
    members: MembersSpec | None = None
    """Your own membership table, which makes each resource of this type a tenant."""
    owner_field: Label | None = None
    """The model's foreign key to the user who owns it."""
    shared_field: Label | None = None
    """The model's boolean field that says it is shared."""
    history: bool = True
    """Whether every write to the model's own columns is recorded, so that their past is known."""
    key: ResourceKeySpec | None = None
    """Give each new resource an API key."""
    renamed_from: Annotated[OneOrMore[TypeName], Field(exclude=True)] = ()
    """Its former name, or several. A sync renames it, and keeps its resources, bindings and overrides."""

    @field_validator("members", mode="before")
    @classmethod
    def _members_are_not_blank(cls, given: object) -> object:
        # A forgotten block must not pass for a type with no fence.
        return {} if given is None else given

    @property
    def is_fenced(self) -> bool:
        """Whether only its members have access inside a resource of this type."""
        return self.members is not None and not self.members.guests

    @property
    def open_to_api(self) -> bool:
        """Whether `resources/` writes these rows and shows their fields. A host's serializers may hold other rules."""
        return self.api or self.model is None


class PermissionSpec(Restricting):
    """Something that a user may be allowed to do."""

    scope: TypeName = SERVER
    """The type that it is checked on, or `server`."""
    description: str = ""
    """What it allows, for people who choose roles."""
    implies: tuple[PermissionPattern, ...] = ()
    """Permissions that come with it."""
    any: PermissionName | None = None
    """Limit it to what the user owns; the permission named here reaches everyone's."""
    shared: bool = False
    """With `any`: it also reaches resources that are shared."""
    public: bool = False
    """The subject `public`, and so a visitor who is not logged in, may hold it."""
    narrows: PermissionName | None = None
    """The permission that this one counts as, on the rows that match `when`."""
    when: ConditionSpec = None
    """With `narrows`: the rows on which it counts."""
    unless: ConditionSpec = None
    """The rows on which it is refused to every user."""
    needs: tuple[PermissionName, ...] = ()
    """It is allowed only where each of these is allowed too."""
    renamed_from: Annotated[OneOrMore[PermissionName], Field(exclude=True)] = ()
    """Its former name, or several. A sync renames it, and keeps it in custom roles and API keys."""


class BaseRoleSpec(Section):
    name: Label | None = None
    """The name that people see. The default is the key."""
    description: str = ""
    """Who the role is for."""
    scope: TypeName = SERVER
    """The type that it is bound on (or on a type above), or `server`."""
    permissions: tuple[PermissionPattern, ...] = ()
    """Permissions, `category:*`, or `*` in a server role."""
    excepted: Annotated[tuple[PermissionPattern, ...], Field(alias="except")] = ()
    """Permissions taken out after wildcards, includes and implications."""
    template: bool = False
    """It can be copied but not bound."""
    granted_with: PermissionName | None = None
    """A further permission that it takes to grant or revoke the role."""


class RequestSpec(Section):
    """How a role may be asked for."""

    max: Duration
    """The longest time that anyone may ask for, such as `90m`, `8h` or `2d`."""


class RoleSpec(BaseRoleSpec):
    """A named set of permissions."""

    includes: tuple[RoleKey, ...] = ()
    """Roles whose permissions this one has too."""
    automatic: bool = False
    """Every person holds it, without a binding."""
    editable: bool = False
    """Its permissions may be edited at run time, and sync keeps the edits."""
    request: RequestSpec | None = None
    """People may ask for the role for a limited time."""
    renamed_from: Annotated[OneOrMore[RoleKey], Field(exclude=True)] = ()
    """Its former name, or several. A sync renames it, and keeps its bindings."""


class CustomRoleSpec(BaseRoleSpec):
    """A role that is data rather than policy."""

    belongs_to: str | None = None
    """The resource, as `type:id`, on or below which it may be bound."""


class IdpSpec(Section):
    """How an identity provider's groups become roles and teams at login."""

    groups_claim: Label = "groups"
    """The claim that lists the groups: its name, or a dotted path."""
    roles: dict[str, OneOrMore[str]] = {}
    """For each group, its roles: `role` or `role@type:id`."""
    default_roles: OneOrMore[str] = ()
    """The roles of a user none of whose groups maps to a role."""
    teams: dict[str, OneOrMore[TeamKey]] = {}
    """For each group, the keys of its teams."""
    create_teams: bool = False
    """Create a team for a group that has none."""


class KeyTierSpec(Section):
    """Limits that a class of API keys share."""

    requests_per_minute: Count | None = None
    """The most requests that a key may make in a minute."""
    daily_budget: Annotated[Decimal, Field(ge=0)] | None = None
    """The most that a key may spend in a day."""
    parallel: Count | None = None
    """The most requests that a key may have under way."""
    self_service: bool = False
    """Users may issue themselves keys of this tier."""


def _groups(given: object) -> object:
    return {} if given is True else None if given is False else given


class Policy(Section):
    """What may exist and what roles mean; no people and no resources."""

    types: dict[TypeName, TypeSpec] = {}
    """The kinds of resource."""
    permissions: dict[PermissionName, PermissionSpec] = {}
    """What can be allowed, each named `category:action`."""
    roles: dict[RoleKey, RoleSpec] = {}
    """Sets of permissions, by key."""
    relations: dict[RoleKey, ServerRelationSpec] = {}
    """Server roles that people hold because of their own row, each under a name of your choice."""
    groups: Annotated[GroupsSpec | None, BeforeValidator(_groups, json_schema_input_type=bool | GroupsSpec)] = None
    """Makes your groups subjects. `true` stands for Django's own."""
    disabled: tuple[PermissionPattern, ...] = ()
    """Permissions that nobody holds, superusers included."""
    account_roles: tuple[RoleKey, ...] = ()
    """Server roles of which each person has exactly one. The first is the default."""
    bootstrap_role: RoleKey | None = None
    """The server role of the first administrator, which must always have a holder."""
    membership: Literal["strict", "delegated"] = "strict"
    """Whether adding a member takes all that the team holds, or only what it holds on the server."""
    operations: dict[Label, tuple[PermissionName, ...]] = {}
    """Tasks that need several permissions at once."""
    idp: IdpSpec = IdpSpec()
    """How an identity provider's groups become roles and teams at login."""
    key_tiers: dict[RoleKey, KeyTierSpec] = {}
    """Limits for API keys, by tier."""
