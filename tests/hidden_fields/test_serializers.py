import pytest
from adrf import serializers as async_serializers
from adrf import viewsets as async_viewsets
from asgiref.sync import async_to_sync
from django.core.exceptions import ImproperlyConfigured
from django.urls import include, path
from drf_spectacular.generators import SchemaGenerator
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.permissions import IsAdminUser
from rest_framework.response import Response
from rest_framework.test import APIRequestFactory
from rest_framework.validators import UniqueTogetherValidator

import rbac
from rbac.drf import RBACFilter, RBACPermission, RBACSerializerMixin, RBACViewSetMixin, requires
from rbac.engine import state
from rbac.models import AuditEvent
from tests.helpers.drf_views import serializer_of
from tests.helpers.payroll_views import HIDDEN, OPEN, EmployeeSerializer, queries_for, rows_of
from tests.helpers.policies import edited
from tests.helpers.replay import install
from tests.hidden_fields.conftest import POLICY
from tests.hosts.payroll.models import Contractor, Employee, Office, Payslip, Union

Brief = serializer_of(Employee, ["name", "salary"])
VIEWS = {
    "mixin": {},
    "parts": {
        "bases": (viewsets.ModelViewSet,),
        "permission_classes": [RBACPermission],
        "filter_backends": [RBACFilter],
    },
    "filter": {"bases": (viewsets.ModelViewSet,), "filter_backends": [RBACFilter]},
    "requires": {"bases": (viewsets.ModelViewSet,), "permission_classes": [requires("employee:view", on="office:*")]},
    "either": {"permission_classes": [IsAdminUser | RBACPermission]},
}


class Plain(serializers.Serializer):
    name = serializers.CharField()
    salary = serializers.IntegerField()


def with_depth(model, fields):
    serializer = serializer_of(model, fields)
    serializer.Meta.depth = 2
    return serializer


def context_for(user):
    request = APIRequestFactory().get("/")
    request.user = user
    return {"request": request}


@pytest.mark.parametrize("view", VIEWS)
def test_a_field_is_shown_only_on_rows_where_it_may_be_read(w, route, as_user, view):
    route(rows_of(**VIEWS[view]))
    shown = {
        user.username: [list(row) for row in as_user(user).get("/rows/").json()] for user in (w.clerk, w.lead, w.hr)
    }
    assert shown == {"clerk": [OPEN] * 3, "lead": [OPEN, OPEN, OPEN + HIDDEN], "hr": [OPEN + HIDDEN] * 3}
    assert list(as_user(w.lead).get(f"/rows/{w.ann.pk}/").json()) == OPEN


def test_an_override_hides_it_on_one_row(w, route, as_user):
    route(rows_of(Brief))
    rbac.grant(w.clerk, "confidant", w.bob, actor=rbac.SYSTEM)
    assert [row.get("salary") for row in as_user(w.clerk).get("/rows/").json()] == [None, 55002, None]


@pytest.mark.parametrize(
    ("field", "secret"),
    [
        (serializers.IntegerField(source="salary"), "66003"),
        (serializers.IntegerField(source="boss.salary", allow_null=True), "77001"),
        (serializers.CharField(source="get_grade_display"), "Senior"),
        (serializers.CharField(source="union.name", default=None), "Guild"),
        (serializers.IntegerField(source="skills.count"), '"x":1'),
        (serializers.BooleanField(source="union_id"), "true"),
        (serializers.StringRelatedField(source="skills", many=True), "Welding"),
        (serializers.SlugRelatedField("salary", source="boss", read_only=True), "77001"),
        (serializers.SlugRelatedField("salary", source="reports", many=True, read_only=True), "55002"),
        (serializers.SlugRelatedField("boss__salary", source="reports", many=True, read_only=True), "77001"),
        (Brief(source="boss"), "77001"),
        (Brief(source="*"), "66003"),
        (Brief(source="reports", many=True), "55002"),
        (Brief(source="office.employees", many=True), "55002"),
        (Plain(source="boss"), "77001"),
        (serializers.ListField(source="reports.all", child=Plain()), "55002"),
        (serializer_of(Employee, ["boss"], boss=Brief())(source="reports", many=True), "77001"),
    ],
)
def test_it_is_hidden_under_any_name_and_at_any_depth(w, route, as_user, field, secret):
    route(rows_of(serializer_of(Employee, ["name", "x"], x=field)))
    assert [secret in as_user(user).get("/rows/").text for user in (w.clerk, w.hr)] == [False, True]


def test_a_visitor_reads_it_only_through_a_link_that_gives_it(world, route, client):
    def change(policy):
        policy["permissions"]["employee:view"]["public"] = True
        policy["roles"]["reader"] = {"scope": "employee", "permissions": ["employee:view"]}
        policy["types"]["employee"]["relations"] = {"link": {"role": "confidant", "token": "notes"}}

    w = world(change)
    rbac.grant("public", "reader", "office:*", actor=rbac.SYSTEM)
    Employee.objects.filter(pk=w.bob.pk).update(notes="open-sesame")
    rows = rows_of(Brief, permission_classes=[RBACPermission], rbac_token_kwarg="token")
    route(path("<token>/", include([rows])))
    for token, salaries in (("wrong", [None] * 3), ("open-sesame", [None, 55002, None])):
        assert [row.get("salary") for row in client.get(f"/{token}/rows/").json()] == salaries
    assert "77001" not in client.get(f"/open-sesame/rows/{w.ann.pk}/", HTTP_ACCEPT="text/html").text


def test_a_limited_key_reads_it_only_if_it_names_the_permission(w, route, client):
    route(rows_of(Brief))
    for permissions, salary in ((["employee:view"], None), (["employee:view", "employee:private"], 77001)):
        _, secret = rbac.issue_key(w.hr, name="k", permissions=permissions, actor=rbac.SYSTEM)
        assert client.get("/rows/", HTTP_AUTHORIZATION=f"Bearer {secret}").json()[0].get("salary") == salary


def test_a_related_rows_field_goes_by_that_row(w, route, as_user):
    route(rows_of(serializer_of(Employee, ["salary", "x"], x=serializers.IntegerField(source="boss.salary"))))
    assert as_user(w.lead).get(f"/rows/{w.cy.pk}/").json() == {"salary": 66003}


def test_depth(w, route, as_user):
    route(rows_of(with_depth(Office, ["name", "employees"])))
    text = as_user(w.lead).get("/rows/").text
    assert ["66003" in text, "77001" in text, "55002" in text] == [True, False, False]


def test_a_method_field_goes_by_its_name(w, route, as_user):
    declared = {"salary": serializers.SerializerMethodField(), "get_salary": lambda self, row: f"${row.salary}"}
    route(rows_of(serializer_of(Employee, ["salary"], **declared)))
    assert as_user(w.lead).get("/rows/").json() == [{}, {}, {"salary": "$66003"}]


def test_a_serializer_may_nest_itself_and_add_fields_late(w, route, as_user):
    class Tree(Brief):
        def to_representation(self, row):
            self.fields["reports"] = Tree(many=True)
            return super().to_representation(row)

    route(rows_of(Tree))
    reports = [{"name": "Bob", "reports": []}, {"name": "Cy", "salary": 66003, "reports": []}]
    assert as_user(w.lead).get(f"/rows/{w.ann.pk}/").json() == {"name": "Ann", "reports": reports}


def test_the_other_end_of_a_hidden_relation_is_for_those_who_read_it_everywhere(w):
    serializer = serializer_of(Union, ["name", "members"], RBACSerializerMixin)
    assert [list(serializer(w.union, context=context_for(user)).data) for user in (w.lead, w.hr)] == [
        ["name"],
        ["name", "members"],
    ]


def test_children_old_versions_and_dictionaries_hide_it_too(w):
    child = Contractor.objects.create(office=w.north, salary=1)
    for model, row in (
        (Contractor, child),
        (Employee.history.model, w.ann.history.get()),
        (Employee, Employee.objects.values("salary")[0]),
    ):
        serializer = serializer_of(model, ["salary"], RBACSerializerMixin)
        assert [list(serializer(row, context=context_for(user)).data) for user in (w.lead, w.hr)] == [[], ["salary"]]


def test_an_async_viewset(w, route, as_user):
    serializer = type("Async", (async_serializers.ModelSerializer,), {"Meta": Brief.Meta})
    view = type("Rows", (RBACViewSetMixin, async_viewsets.ReadOnlyModelViewSet), {"serializer_class": serializer})
    view.queryset, view.rbac_actions = Employee.objects.order_by("pk"), {"alist": "employee:view"}
    request = APIRequestFactory().get("/")
    request._force_auth_user = w.lead
    response = async_to_sync(view.as_view({"get": "alist"}))(request)
    assert [row.get("salary") for row in response.data] == [None, None, 66003]


def test_what_cannot_be_checked_is_an_error(w, route, as_user):
    with pytest.raises(ImproperlyConfigured, match="needs to know the caller"):
        _ = serializer_of(Employee, ["salary"], RBACSerializerMixin)(w.ann).data
    assert serializer_of(Employee, ["name"], RBACSerializerMixin)(w.ann).data == {"name": "Ann"}

    by_salary = serializers.SlugRelatedField("salary", queryset=Employee.objects.all())
    route(rows_of(serializer_of(Employee, ["boss"], boss=by_salary)))
    with pytest.raises(ImproperlyConfigured, match="finds rows by the hidden field salary"):
        as_user(w.clerk).patch(f"/rows/{w.bob.pk}/", {"boss": 77001})


@pytest.mark.parametrize("wrap", [lambda data: data, lambda data: {"results": [{"team": data}]}])
def test_a_serializer_made_by_hand_must_have_the_mixin(w, route, as_user, wrap):
    def serve(serializer):
        @action(detail=False, rbac_permission="employee:view")
        def team(self, request):
            return Response(wrap(serializer(self.get_queryset(), many=True, context={"request": request}).data))

        route(rows_of(team=team))
        return as_user(w.lead).get("/rows/team/").text

    with pytest.raises(ImproperlyConfigured, match="would show the hidden field salary"):
        serve(Brief)
    assert "Ann" in serve(serializer_of(Employee, ["name"]))
    text = serve(serializer_of(Employee, ["salary"], RBACSerializerMixin))
    assert ("66003" in text, "77001" in text) == (True, False)
    assert "77001" not in serve(
        serializer_of(Employee, ["boss"], boss=serializer_of(Employee, ["salary"], RBACSerializerMixin)())
    )


@pytest.mark.parametrize("view", ["mixin", "parts", "requires"])
@pytest.mark.parametrize(("name", "guesses"), [("salary", [77001, 5, "x", None]), ("notes", ["unwell", "well"])])
def test_a_right_guess_is_refused_like_a_wrong_one(w, route, as_user, view, name, guesses):
    route(rows_of(**VIEWS[view]))
    answers = [as_user(w.lead).patch(f"/rows/{w.ann.pk}/", {name: guess}, format="json") for guess in guesses]
    [(status, text)] = {(answer.status_code, answer.text) for answer in answers}
    assert (status, f"employee:private is required for the field {name}" in text) == (403, True)
    assert as_user(w.lead).patch(f"/rows/{w.cy.pk}/", {name: guesses[1]}).status_code == 200


def test_a_refusal_is_recorded_without_the_guess(w, route, as_user):
    route(rows_of())
    as_user(w.clerk).patch(f"/rows/{w.ann.pk}/", {"salary": 77001})
    event = AuditEvent.objects.get(outcome="refused")
    assert (event.target, "77001" in str(vars(event))) == (f"employee:{w.ann.pk}", False)


@pytest.mark.parametrize("format", ["json", "multipart"])
def test_a_write_that_leaves_it_out_keeps_it(w, route, as_user, format):
    declared = {"salary": serializers.IntegerField(), "notes": serializers.CharField(default="none")}
    route(rows_of(serializer_of(Employee, [*OPEN, *HIDDEN], **declared)))
    before = Employee.objects.values(*HIDDEN).get(pk=w.ann.pk)
    response = as_user(w.clerk).put(f"/rows/{w.ann.pk}/", {"name": "Anne", "office": w.north.pk}, format=format)
    assert response.json() == {"id": w.ann.pk, "name": "Anne", "office": w.north.pk}
    assert Employee.objects.values(*HIDDEN).get(name="Anne") == before
    assert list(as_user(w.hr).put(f"/rows/{w.ann.pk}/", {"office": w.north.pk}, format=format).json()) == ["salary"]


def test_a_row_cannot_be_moved_to_where_it_would_show(w, route, as_user):
    route(rows_of())
    response = as_user(w.lead).patch(f"/rows/{w.ann.pk}/", {"office": w.south.pk})
    assert (response.status_code, "77001" in response.text) == (403, False)


def test_the_hosts_own_code_may_set_it(w, route, as_user):
    route(rows_of(perform_update=lambda self, serializer: serializer.save(notes="edited")))
    assert list(as_user(w.clerk).patch(f"/rows/{w.ann.pk}/", {"name": "Anne"}).json()) == OPEN
    assert Employee.objects.get(name="Anne").notes == "edited"


@pytest.mark.parametrize("view", ["mixin", "parts"])
def test_a_new_row_may_name_it_only_where_it_could_then_be_read(w, route, as_user, view):
    route(rows_of(**VIEWS[view]))

    def post(user, office, **values):
        return as_user(user).post("/rows/", {"name": "Di", "office": office.pk, **values}, format="json")

    assert [post(user, w.north, notes="").status_code for user in (w.clerk, w.lead)] == [403, 403]
    assert not Employee.objects.filter(name="Di").exists()
    assert list(post(w.clerk, w.north).json()) == OPEN
    assert post(w.lead, w.south, notes="new").json()["notes"] == "new"


@pytest.mark.parametrize("view", ["mixin", "parts"])
def test_the_creator_role_counts(world, route, as_user, view):
    w = world(lambda policy: policy["types"]["employee"].update(creator_role="confidant"))
    route(rows_of(**VIEWS[view]))
    assert as_user(w.clerk).post("/rows/", {"office": w.north.pk, "salary": 5}).status_code == 201


def test_a_row_that_needs_the_field_cannot_be_made_without_it(w, route, as_user):
    route(rows_of(serializer_of(Payslip, ["employee", "amount"])))
    assert as_user(w.clerk).post("/rows/", {"employee": w.ann.pk}).json()["missing"] == ["payslip:amount"]
    assert as_user(w.hr).post("/rows/", {"employee": w.ann.pk, "amount": 3}).status_code == 201


def test_a_nested_write_is_refused_alike(w, route, as_user):
    def update(self, row, values):
        Employee.objects.filter(pk=row.boss_id).update(**values["boss"])
        return row

    route(rows_of(serializer_of(Employee, ["boss"], boss=Brief(), update=update)))
    client, url = as_user(w.lead), f"/rows/{w.cy.pk}/"
    assert client.patch(url, {"boss": {"salary": 77001}}, format="json").status_code == 403
    assert client.patch(url, {"boss.salary": 77001}).status_code == 403
    assert client.put(url, {"boss": {"name": "Anne"}}, format="json").status_code == 200
    assert as_user(w.hr).patch(url, {"boss": {"salary": 77001}}, format="json").status_code == 200


def test_a_list_that_is_written_may_name_it_only_if_all_its_rows_show_it(w):
    serializer = serializer_of(Employee, ["salary"], RBACSerializerMixin)
    given = {"data": [{"salary": 77001}], "many": True, "context": context_for(w.lead)}
    with pytest.raises(rbac.Refused):
        serializer([w.ann, w.cy], **given).is_valid()
    assert serializer([w.cy], **given).is_valid()


def test_options_describes_only_what_may_be_named(w, route, as_user):
    route(rows_of())

    def described(user, row=None):
        [fields] = as_user(user).options(f"/rows/{row.pk}/" if row else "/rows/").json()["actions"].values()
        return list(fields)

    assert [described(w.clerk), described(w.clerk, w.ann), described(w.lead, w.ann)] == [OPEN] * 3
    assert [described(w.lead), described(w.lead, w.cy)] == [OPEN + HIDDEN] * 2


def test_the_browsable_api_has_neither_values_nor_inputs(w, route, as_user):
    route(rows_of())
    url, html = f"/rows/{w.ann.pk}/", {"HTTP_ACCEPT": "text/html"}
    for user, shown in ((w.clerk, False), (w.hr, True)):
        client = as_user(user)
        pages = [
            client.get(url, **html),
            client.get("/rows/", **html),
            client.patch(url, {"name": "Anne"}, **html),
            client.put(url, {"name": "Anne", "office": ""}, **html),
            client.patch(url, {"salary": 77001}, **html),
        ]
        assert [page.status_code for page in pages] == [200, 200, 200, 400, 200 if shown else 403]
        assert ['name="salary"' in page.text for page in pages] == [shown] * 5
        assert any("77001" in page.text or "unwell" in page.text for page in pages) == shown


def test_the_schema_says_that_it_is_optional(w):
    declared = {
        "salary": serializers.IntegerField(),
        "x": serializers.IntegerField(source="boss.salary", read_only=True),
    }
    patterns = [rows_of(serializer_of(Employee, ["id", "office", "salary", "x"], **declared))]
    described = SchemaGenerator(patterns=patterns).get_schema(public=True)["components"]["schemas"]["Varied"]
    assert (described["required"], list(described["properties"])) == (["id", "office"], ["id", "office", "salary", "x"])


def test_the_schema_needs_no_database_if_there_is_a_policy_file(settings, request):
    settings.RBAC = {"POLICY": request.path.with_name("policy.yaml")}
    patterns = [rows_of(serializer_of(Payslip, ["employee", "amount"]))]
    described = SchemaGenerator(patterns=patterns).get_schema(public=True)["components"]["schemas"]["Varied"]
    assert described["required"] == ["employee"]


@pytest.mark.parametrize(
    "serializer",
    [
        EmployeeSerializer,
        serializer_of(Employee, ["boss", "x"], boss=Brief(), x=serializers.ReadOnlyField(source="boss.notes")),
        serializer_of(Employee, ["reports"], reports=Brief(many=True)),
    ],
)
def test_a_page_costs_no_query_for_each_row(w, route, as_user, serializer):
    route(rows_of(serializer, queryset=Employee.objects.prefetch_related("skills")))
    client = as_user(w.lead)
    few = queries_for(client, "/rows/")
    for office in [w.north, w.south] * 10:
        Employee.objects.create(office=office, boss=Employee.objects.latest("pk"))
    assert queries_for(client, "/rows/") == few


@pytest.mark.parametrize("hidden", ["grade", "notes"])
def test_a_new_row_is_unique_together_with_the_default_of_a_field_that_is_left_out(w, route, as_user, hidden):
    serializer = serializer_of(Employee, ["name", "office", hidden])
    serializer.Meta.validators = [UniqueTogetherValidator(Employee.objects.all(), ["name", hidden])]
    route(rows_of(serializer))
    clerk, ann = as_user(w.clerk), {"name": "Ann", "office": w.north.pk}
    assert clerk.post("/rows/", ann).status_code == 201
    assert "unique set" in clerk.post("/rows/", ann).text
    assert clerk.put(f"/rows/{w.cy.pk}/", ann | {"name": "Bob"}).status_code == 200


def test_with_no_request_a_field_that_another_process_has_just_hidden_is_not_shown(world):
    w = world(lambda policy: [spec.pop("fields", None) for spec in policy["types"].values()])
    serializer = serializer_of(Employee, ["salary"], RBACSerializerMixin)
    assert serializer(w.ann).data == {"salary": 77001}
    workers_catalogs = dict(state._kept)
    install(edited(POLICY, None))
    state._kept.update(workers_catalogs)
    with pytest.raises(ImproperlyConfigured, match="needs to know the caller"):
        _ = serializer(w.ann).data
