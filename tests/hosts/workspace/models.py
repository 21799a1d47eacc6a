import uuid

from django.conf import settings
from django.db import models
from django.db.models.functions import Now, Upper
from django.utils import timezone
from mptt.models import MPTTModel, TreeForeignKey
from tree_queries.models import TreeNode
from treebeard.mp_tree import MP_Node

from tests.hosts.models import Named


def person(on_delete=models.CASCADE, **options):
    # This app has no migrations, so its tables are made before the user table, to which it can have no constraints.
    return models.ForeignKey(settings.AUTH_USER_MODEL, on_delete, related_name="+", db_constraint=False, **options)


class Org(Named):
    status = models.CharField(max_length=10, blank=True)


class Membership(models.Model):
    org = models.ForeignKey(Org, models.CASCADE, related_name="memberships")
    user = person()
    level = models.CharField(max_length=10, default="viewer")
    until = models.DateTimeField(null=True, blank=True)
    nickname = models.CharField(max_length=20, blank=True)

    def __str__(self):
        return f"{self.user_id} in {self.org_id}"


class Suspension(models.Model):
    org = models.OneToOneField(Org, models.CASCADE, related_name="suspension")
    reason = models.CharField(max_length=10)

    def __str__(self):
        return self.reason


class Department(Named):
    org = models.ForeignKey(Org, models.CASCADE)


class Pool(Named):
    org = models.ForeignKey(Org, models.CASCADE)


class Project(Named):
    org = models.ForeignKey(Org, models.CASCADE, related_name="projects")
    frozen = models.BooleanField(default=False)


class Doc(Named):
    project = models.ForeignKey(Project, models.CASCADE, related_name="docs")
    pools = models.ManyToManyField(Pool, blank=True, related_name="docs")
    department = models.ForeignKey(Department, models.SET_NULL, null=True, blank=True)
    assignee = person(models.SET_NULL, null=True, blank=True)
    state = models.CharField(max_length=10, default="draft")
    legal_hold = models.BooleanField(default=False)
    salary = models.IntegerField(default=0)
    published_at = models.DateTimeField(default=timezone.now)
    stored_at = models.DateTimeField(db_default=Now())


class Share(models.Model):
    """A link to a document, or to a whole project."""

    doc = models.ForeignKey(Doc, models.CASCADE, null=True, blank=True, related_name="shares")
    project = models.ForeignKey(Project, models.CASCADE, null=True, blank=True, related_name="shares")
    token = models.CharField(max_length=40, blank=True)
    level = models.CharField(max_length=10, default="read")
    expires = models.DateTimeField(null=True, blank=True)

    def __str__(self):
        return f"share {self.pk}"


class Survey(Named):
    """Every row has a code, and some have a token for their results."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="surveys")
    code = models.UUIDField(default=uuid.uuid4, unique=True)
    results_token = models.CharField(max_length=20, null=True, blank=True)  # noqa: DJ001


class Report(Named):
    """Its key is known before it is saved, and the database works out one of its columns."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    org = models.ForeignKey(Org, models.CASCADE)
    state = models.CharField(max_length=10, default="draft")
    label = models.GeneratedField(
        expression=Upper("state"), output_field=models.CharField(max_length=10), db_persist=True
    )
    number = models.IntegerField(null=True, blank=True)
    code = models.GeneratedField(
        expression=models.F("number") + 1, output_field=models.IntegerField(), db_persist=True, unique=True
    )
    reader = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, to_field="username", related_name="+", db_constraint=False
    )


class Audit(Report):
    year = models.IntegerField(default=0)


class Summary(Report):
    class Meta:
        proxy = True


class Collaborator(models.Model):
    """Its key is composite."""

    pk = models.CompositePrimaryKey("project", "user")
    project = models.ForeignKey(Project, models.CASCADE, related_name="collaborators")
    user = person()
    level = models.CharField(max_length=10)

    def __str__(self):
        return f"{self.user_id} on {self.project_id}"


class Club(Named):
    people = models.ManyToManyField(settings.AUTH_USER_MODEL, through="Card", related_name="+")


class Card(models.Model):
    """A membership with a boolean role, that can be switched off."""

    club = models.ForeignKey(Club, models.CASCADE, related_name="cards")
    holder = person()
    is_admin = models.BooleanField(default=False)
    active = models.BooleanField(default=True)
    rank = models.IntegerField(default=0)

    def __str__(self):
        return f"{self.holder_id} in {self.club_id}"


class Sponsorship(Named):
    """Says which organization a club is in, if any."""

    club = models.OneToOneField(Club, models.CASCADE, related_name="sponsorship")
    org = models.ForeignKey(Org, models.DO_NOTHING, db_constraint=False)


class Contract(models.Model):
    """A membership that needs further values."""

    club = models.ForeignKey(Club, models.CASCADE, related_name="contracts")
    user = person()
    signed_on = models.DateField()
    number = models.CharField(max_length=10)
    note = models.CharField(max_length=10, blank=True)

    def __str__(self):
        return self.number


class Unit(Named):
    """It has members, and may lie in another unit."""

    org = models.ForeignKey(Org, models.SET_NULL, null=True, blank=True)
    within = models.ForeignKey("self", models.SET_NULL, null=True, blank=True)


class Seat(models.Model):
    unit = models.ForeignKey(Unit, models.CASCADE, related_name="seats")
    user = person()

    def __str__(self):
        return f"{self.user_id} in {self.unit_id}"


class Profile(Named):
    user = models.OneToOneField(
        settings.AUTH_USER_MODEL, models.DO_NOTHING, related_name="workspace_profile", db_constraint=False
    )
    tier = models.CharField(max_length=10, default="basic")


class Notification(Named):
    recipient = person()


class BeardNode(MP_Node, Named):
    pass


class MpttNode(MPTTModel, Named):
    parent = TreeForeignKey("self", models.CASCADE, null=True, blank=True, related_name="children")


class QueryNode(TreeNode, Named):
    pass
