"""What the manual shows is promised: its names, signatures, commands, settings, routes and templates.

tests/api pins the OpenAPI schema.
"""

import argparse
import ast
import inspect
import os
import pkgutil
import re
from functools import cache
from importlib import import_module
from pathlib import Path

from django.apps import apps
from django.template.loader import get_template
from django.urls import reverse

import rbac
import rbac.signals
from rbac.conf import Options
from rbac.management.verbs import Verbs, register_all
from rbac.models import AuditEvent
from rbac.templatetags.rbac import register
from tests.helpers.commands import ROOT

PINNED = Path(__file__).with_name("surface.txt")

#: The architecture page is for contributors, and promises nothing.
PAGES = [ROOT / "README.md", *(page for page in sorted(ROOT.glob("docs/*.md")) if page.name != "architecture.md")]
MANUAL = "\n".join(page.read_text("utf-8") for page in PAGES)

#: These look like import paths, but are the names of loggers and the ids of system checks.
NOT_A_PATH = re.compile(r"rbac\.(audit|requests|[EW]\d+)")

#: The members that the manual shows in its prose and examples. Those of the API reference are found by themselves.
MEMBERS = {
    "rbac.Access": (
        "can can_each can_perform permissions prefetch require "
        "acan acan_each acan_perform apermissions aprefetch arequire"
    ),
    "rbac.Difference": "ends gained lost target user",
    "rbac.Explanation": "allowed as_dict paths reason would_allow",
    "rbac.Refused": "missing",
    "rbac.compat.guardian.core.ObjectPermissionChecker": "get_perms prefetch_perms",
    "rbac.drf.RBACViewSetMixin": "rbac_actions rbac_permission rbac_token_kwarg",
    "rbac.exceptions.OverLimit": "limit retry_after",
    "rbac.identity.allauth.SocialAccountAdapter": "pre_social_login",
    "rbac.identity.oidc.OIDCBackend": "update_user verify_claims",
    "rbac.mixins.RBACViewMixin": "rbac_permission rbac_token_kwarg",
    "rbac.models.APIKey": "issued_for status",
    "rbac.models.AccessRequest": "role status user",
    "rbac.models.Invitation": "access_expires expires status",
    "rbac.models.Lease": "cost",
    "rbac.models.Membership": "expires",
    "rbac.policy.catalog.Catalog": "permissions_of",
    "rbac.policy.errors.PolicyError": "problems",
}
#: The routes that the manual shows, because other software is pointed at them.
URLS = ["rbac.api.authzen.urls", "rbac.identity.oidc", "rbac.identity.urls"]
#: The names that the package has only as text, each with the module that reads or writes it.
STRINGS = {
    "allauth app setting": ("identity/allauth.py", "rbac_groups"),
    "forward auth header": ("identity/forward_auth.py", "X-Auth-Key X-Auth-Teams X-Auth-User X-Auth-User-Id"),
    "header": ("middleware.py", "X-Request-ID"),
    "log record attribute": ("audit/notify.py", "audit_event"),
    "logger of events": ("audit/notify.py", "rbac.audit"),
    "logger of requests": ("changes/access_requests/notify.py", "rbac.requests"),
    "request attribute": ("audit/request_context.py", "impersonator"),
    "setting": ("admin/sites.py", "RBAC_UNFOLD"),
}
#: The manual names these tables, databases and functions for an operator. No program of the host's refers to them.
IN_THE_DATABASE = {"rbac_auditevent", "rbac_auditlink", "rbac_facts_", "rbac_historical", "rbac_test_"}


def paths_in_the_manual():
    yield from (path for path in re.findall(r"(?<![\w./-])rbac(?:\.\w+)+", MANUAL) if not NOT_A_PATH.fullmatch(path))
    for module, names in re.findall(r"from (rbac[\w.]*) import ([\w, ]+)", MANUAL):
        yield from (f"{module}.{name}" for name in re.findall(r"\w+", names))
    yield from (f"rbac.policy.loading.{name}" for name in re.findall(r"`(loads?)\((?:path|text)\)`", MANUAL))
    yield from guardians_names()
    yield from models_in_the_reference()


def models_in_the_reference():
    """The built reference shows annotations, and with them the models that functions take and return."""
    models = {model.__name__ for model in apps.get_app_config("rbac").get_models()}
    for path in re.findall(r"(?m)^- `(rbac\.[\w.]+)[`(]", MANUAL):
        if callable(thing := pkgutil.resolve_name(path)):
            shown = " ".join(map(str, inspect.get_annotations(thing).values()))
            yield from (f"rbac.models.{name}" for name in models.intersection(re.findall(r"\w+", shown)))


def guardians_names():
    yield "rbac.compat.guardian.templatetags.guardian_tags.get_obj_perms"
    table = re.search(r"(?m)^\| Module of `rbac.compat.guardian`.*\n(?:\|.*\n)+", MANUAL)[0]
    for module, listed in re.findall(r"(?m)^\| `(\w+)` \| ((?:`\w+`(?:, )?)+)", table):
        path = f"rbac.compat.guardian.{module}"
        names = import_module(path).__all__ if module == "exceptions" else re.findall(r"\w+", listed)
        yield from (f"{path}.{name}" for name in names)


def members_in_the_manual(path, thing):
    yield from MEMBERS.get(path, "").split()
    if re.search(rf"(?m)^- `{re.escape(path)}[`(]", MANUAL):
        attributes = inspect.cleandoc(thing.__doc__ or "").partition("Attributes:\n")[2].partition("\n\n")[0]
        yield from re.findall(r"(?m)^    (\w+):", attributes)


def signature(thing):
    """Without annotations, whose spelling differs between versions of Python."""
    if not inspect.isfunction(thing):
        return ""
    parameters = inspect.signature(thing).parameters.values()
    return str(inspect.Signature([parameter.replace(annotation=parameter.empty) for parameter in parameters]))


def has_member(cls, name):
    declared = any(name in inspect.get_annotations(base) for base in cls.__mro__)
    assigned = inspect.isfunction(cls.__init__) and name in cls.__init__.__code__.co_names
    return hasattr(cls, name) or declared or assigned


@cache
def nodes_of(file):
    return list(ast.walk(ast.parse((ROOT / "rbac" / file).read_text("utf-8"))))


def described_from_source(path, file):
    classes = {node.name: node for node in nodes_of(file) if isinstance(node, ast.ClassDef)}
    body = classes[path.rpartition(".")[2]].body
    methods = {node.name: node.args.args for node in body if isinstance(node, ast.FunctionDef)}
    yield path
    for name in MEMBERS.get(path, "").split():
        yield f"{path}.{name}({', '.join(each.arg for each in methods[name])})"


def described(path):
    if path.rpartition(".")[0] == "rbac.identity.allauth":  # it can be imported only where allauth's apps are installed
        yield from described_from_source(path, "identity/allauth.py")
        return
    thing = pkgutil.resolve_name(path)
    yield path + signature(thing)
    if inspect.isclass(thing):
        for name in members_in_the_manual(path, thing):
            assert has_member(thing, name), f"the manual shows {path}.{name}, which does not exist"
            yield f"{path}.{name}{signature(getattr(thing, name, None))}"


def commands(words, parser):
    """With every option, since the manual refers to `--help` for them."""
    positional = []
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for verb, inner in action.choices.items():
                yield from commands(f"{words} {verb}", inner)
        elif not action.option_strings:
            positional.append(f"{action.metavar or action.dest}{action.nargs or ''}")
        elif action.help is not argparse.SUPPRESS and action.dest != "help":
            yield from (f"{words} {option}" for option in action.option_strings)
    yield " ".join([words, *positional])


def page_names():
    for name in re.findall(r"(?m)^\| `(rbac_\w+)` \|", MANUAL.partition("## Linking to a page")[2].partition("\n#")[0]):
        yield from (f"{site}:{name}" for site in ("admin", "rbac_admin") if reverse(f"{site}:{name}"))


def templates():
    """Those named in full, and those that a paragraph names beside their folder."""
    names = set(re.findall(r"\brbac/[\w/]+\.(?:html|txt)", MANUAL))
    for paragraph in MANUAL.split("\n\n"):
        for folder in re.findall(r"`(rbac/\w+/)`", paragraph):
            names |= {folder + name for name in re.findall(r"`(\w+\.(?:html|txt))`", paragraph)}
    yield from (f"template {name}" for name in names if get_template(name))
    for name, example in re.findall(r'(?s)\{% extends "(rbac/.*?)" %\}(.*?)```', MANUAL):
        source = get_template(name).template.source
        for used in re.findall(r"\{% block \w+ %\}|\{\{ \w+ \}\}", example):
            assert used in source, f"the manual shows {used} in {name}, which does not have it"
            yield f"template {name}: {used}"


def strings():
    for kind, (file, names) in STRINGS.items():
        in_code = {node.value for node in nodes_of(file) if isinstance(node, ast.Constant)}
        yield from (f"{kind} {name}" for name in names.split() if name in in_code and name in MANUAL)


def event_fields():
    """A receiver gets an event, but no page names its class."""
    table = re.search(r"(?m)^## Events\n\n((?:\|.*\n)+)", MANUAL)[1]
    for name in re.findall(r"`(\w+)`", " ".join(re.findall(r"(?m)^\|(.*?)\|", table))):
        assert has_member(AuditEvent, name), f"the manual shows event.{name}, which does not exist"
        yield f"event.{name}"


def signal_arguments():
    for signal, arguments in re.findall(r"@receiver\((\w+)\)\n(?:\.\.\. )?def \w+\((.*), \*\*kwargs\)", MANUAL):
        if signal in rbac.signals.__all__:
            yield from (f"rbac.signals.{signal}: {name}" for name in arguments.split(", ") if is_sent(signal, name))


def is_sent(signal, argument):
    sending = re.compile(rf"\b{signal}\.send\w*\b.*\b{argument}=")
    return any(sending.search(file.read_text("utf-8")) for file in (ROOT / "rbac").rglob("*.py"))


def surface():
    for path in set(paths_in_the_manual()):
        yield from described(path)
    register_all(Verbs(parser := argparse.ArgumentParser()))
    yield from commands("manage.py rbac", parser)
    yield from page_names()
    yield from templates()
    yield from strings()
    yield from event_fields()
    yield from signal_arguments()
    # tests/test_manual_lists.py compares these with the code.
    yield from (f"system check {name}" for name in re.findall(r"(?m)^\| `(rbac\.[EW]\d+)` \|", MANUAL))
    yield from (f'RBAC["{name}"]' for name in Options.model_fields)
    yield from (f"{{% {name} %}}" for name in register.tags)
    yield from (f"{path}: {route.pattern}" for path in URLS for route in import_module(path).urlpatterns)


def test_the_public_surface_is_as_pinned():
    present = set(surface())
    if os.environ.get("PIN_SURFACE"):
        PINNED.write_text("".join(f"{line}\n" for line in sorted(present)))
    pinned = set(PINNED.read_text().splitlines())
    assert sorted(pinned - present) == [], "these have changed or left the manual, which needs an upgrade step"
    assert sorted(present - pinned) == [], "these are new; if meant to be public: PIN_SURFACE=1 pytest tests/surface"


def test_the_manual_shows_all_that_the_package_exports():
    assert {f"rbac.{name}" for name in rbac.__all__} - set(paths_in_the_manual()) == set()


def test_members_are_listed_only_for_what_the_manual_shows():
    assert MEMBERS.keys() - set(paths_in_the_manual()) == set()


def test_every_name_with_our_prefix_is_pinned():
    prefixed = re.compile(r"\b(?:rbac|RBAC)_\w+")
    assert set(prefixed.findall(MANUAL)) - set(prefixed.findall(" ".join(surface()))) == IN_THE_DATABASE


def test_the_oidc_backend_calls_the_methods_that_a_subclass_overrides():
    """The library's base class has both, so they would exist even if ours no longer called them."""
    used = {node.attr for node in nodes_of("identity/oidc.py") if isinstance(node, ast.Attribute)}
    assert set(MEMBERS["rbac.identity.oidc.OIDCBackend"].split()) <= used
