import uuid

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models


class Present(BaseUserManager):
    def get_queryset(self):
        return super().get_queryset().filter(hidden=False)


class Person(AbstractBaseUser):
    """A UUID key, no `username`, `is_staff` or `is_superuser`, and `is_active` only as a property."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    email = models.EmailField(unique=True)
    left = models.BooleanField(default=False)
    hidden = models.BooleanField(default=False)

    objects = Present()

    USERNAME_FIELD = "email"

    @property
    def is_active(self):
        return not self.left


class Party(models.Model):
    code = models.CharField(primary_key=True, max_length=40, default=uuid.uuid4)
    is_active = models.BooleanField(default=True)

    def __str__(self):
        return str(self.code)


class Member(Party, AbstractBaseUser):
    """A text key and `is_active` on a parent table, and a login name that need not be unique."""

    handle = models.CharField(max_length=100)
    is_superuser = models.BooleanField(default=False)

    objects = BaseUserManager()

    USERNAME_FIELD = "handle"


class Contact(models.Model):
    email = models.EmailField()

    def __str__(self):
        return self.email


class Customer(Contact, AbstractBaseUser):
    """A login name on a parent table that has no flags."""

    objects = BaseUserManager()

    USERNAME_FIELD = "email"


class Officer(AbstractBaseUser):
    """All three flags are worked out from other columns, and its `groups` are not Django's."""

    name = models.CharField(max_length=20, unique=True)
    rank = models.IntegerField()
    groups = models.ManyToManyField("Crew", related_name="+")
    left = models.BooleanField(default=False)

    objects = BaseUserManager()

    USERNAME_FIELD = "name"

    is_active = property(lambda self: not self.left)
    is_staff = property(lambda self: self.rank >= 1)
    is_superuser = property(lambda self: {0: False, 1: False, 2: True}[self.rank])


#: Since Django 6.1 the database can carry these out.
CASCADE, SET_NULL = getattr(models, "DB_CASCADE", models.CASCADE), getattr(models, "DB_SET_NULL", models.SET_NULL)


class Company(models.Model):
    def __str__(self):
        return str(self.pk)


class Crew(models.Model):
    name = models.CharField(max_length=20, unique=True)
    company = models.ForeignKey(Company, CASCADE)

    def __str__(self):
        return self.name


class Employee(AbstractBaseUser):
    """A user who is deleted, or edited, along with other rows."""

    name = models.CharField(max_length=20, unique=True)
    company = models.ForeignKey(Company, CASCADE, null=True, related_name="+")
    client = models.ForeignKey(Company, SET_NULL, null=True, related_name="+")
    crew = models.ForeignKey(Crew, SET_NULL, null=True, related_name="people")

    objects = BaseUserManager()

    USERNAME_FIELD = "name"
