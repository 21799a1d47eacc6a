"""`adopt`: moving over from Django's permissions and django-guardian."""

from argparse import Namespace
from contextlib import ExitStack
from pathlib import Path

from django.apps import apps
from django.contrib.auth import get_backends
from django.utils.module_loading import import_string

from rbac import conf
from rbac.engine.db.user_table import all_users
from rbac.exceptions import Invalid
from rbac.exchange.adoption.compat_draft import CompatDraft
from rbac.exchange.adoption.draft import Draft
from rbac.exchange.adoption.guardian_removal import remove_guardian
from rbac.exchange.adoption.guardian_uses import IGNORE, Use, find_uses
from rbac.exchange.adoption.legacy import Model, has_guardian
from rbac.exchange.adoption.verify import Mismatch, Verifier
from rbac.exchange.document_writers import WRITERS
from rbac.management.console import Console
from rbac.management.options import add_json
from rbac.management.output import format_of, text_output
from rbac.management.verbs import Verbs
from rbac.policy.names import unknown


def register(verbs: Verbs) -> None:
    parser = verbs.add("adopt", adopt)
    tasks = parser.add_mutually_exclusive_group()
    tasks.add_argument("-o", "--output", type=Path, metavar="FILE", help="write here (default: standard output)")
    tasks.add_argument("--verify", action="store_true", help="after `apply`: list the answers that differ")
    tasks.add_argument(
        "--remove-guardian",
        action="store_true",
        help="at the end: drop django-guardian's tables, if nothing needs them",
    )
    parser.add_argument("--policy", type=Path, metavar="FILE", help="write the policy here, apart from the data")
    styles = parser.add_mutually_exclusive_group()
    styles.add_argument(
        "--model-covers-objects", action="store_true", help="count a permission on a model on each of its objects too"
    )
    styles.add_argument(
        "--compat",
        nargs="*",
        metavar="MODEL",
        help="for rbac.compat.guardian: one role for each permission, and groups stay Django's; "
        "name, as app.Model, any models that need roles although nobody has a permission on their objects yet",
    )
    add_json(parser)


def adopt(options: Namespace, console: Console) -> bool:
    """Write Django's groups and permissions, and django-guardian's, as a file to review and `apply`."""
    if options.verify:
        return _verify(options, console)
    if options.remove_guardian:
        return _remove_guardian(options, console)
    if options.policy and options.output and options.policy.resolve() == options.output.resolve():
        raise Invalid("--policy and --output name one file; leave out --policy to have both in one")
    if options.compat is None:
        draft = Draft(covering=options.model_covers_objects)
    else:
        draft = CompatDraft(map(_model, options.compat))
    files = [(options.output, draft.policy() | draft.data())]
    if options.policy:
        files = [(options.policy, draft.policy()), (options.output, draft.data())]
    with ExitStack() as stack:
        for path, sections in files:
            writer = WRITERS[format_of(path, "json" if options.json else None, list(WRITERS), ("csv", "xlsx"))]
            write = stack.enter_context(text_output(path, console))
            write(writer({"version": 1} | sections))
    for note in draft.notes:
        console.warn(note)
    if isinstance(draft, CompatDraft):
        _list_uses(draft.uses.uncovered, console)
    if options.output:
        counts = f"teams: {len(draft.teams)}, bindings: {len(draft.bindings)}, not carried over: {len(draft.left_out)}"
        console.say(f"Wrote {options.output} ({counts}).")
        verify = "adopt --verify" if options.compat is None else "adopt --compat --verify"
        console.say(f"{_first_step(options, draft)}, `apply` {options.output}, then run `{verify}`.")
    return True


def _model(label: str) -> Model:
    try:
        return apps.get_model(label)
    except (LookupError, ValueError):
        raise Invalid(unknown("model", label, (model._meta.label for model in apps.get_models()))) from None


def _first_step(options: Namespace, draft: Draft) -> str:
    if options.policy:
        return f'Review both files, include {options.policy} in RBAC["POLICY"], run `sync`'
    if draft.has_types and conf.options().POLICY:
        return 'Review it, move its types, permissions and roles into RBAC["POLICY"] (see --policy), run `sync`'
    return "Review it"


def _list_uses(uses: list[Use], console: Console) -> None:
    for use in uses:
        console.warn(str(use))
    if uses:
        console.warn(f"Uses of django-guardian to change: {len(uses)}. Mark one that is none with `# {IGNORE}`.")


def _compare(options: Namespace, console: Console) -> tuple[Verifier, list[Mismatch]]:
    verifier = Verifier(covering=options.model_covers_objects, compat=options.compat is not None)
    with console.progress(all_users().count(), "user") as done:
        return verifier, list(verifier.mismatches(done))


def _verify(options: Namespace, console: Console) -> bool:
    verifier, found = _compare(options, console)
    summary = f"Answers that differ: {len(found)}." if found or verifier.unread else "Old and new answers agree."
    if verifier.unread:
        summary += f" Tables that were not compared, and may give access that is lost: {len(verifier.unread)}."
    for table in verifier.unread:
        console.warn(f"Not compared: {table}")
    if verifier.deleted:
        console.warn(f"Not compared: gains on objects, and the rows of the deleted {', '.join(verifier.deleted)}")
    backend, uses = "rbac.backends.RBACBackend", []
    if options.compat is not None:
        backend = "rbac.compat.guardian.backends.ObjectPermissionBackend"
        uses = find_uses(visitors_have_grants=verifier.visitors_have_grants).uncovered
    if uses:
        summary += " The project still uses parts of django-guardian that rbac.compat.guardian does not have."
    _list_uses(uses, console)
    console.answer(options, [each._asdict() for each in found], [*map(str, found), summary])
    if not any(isinstance(each, import_string(backend)) for each in get_backends()):
        console.warn(f'`has_perm` gives the new answers once "{backend}" is in AUTHENTICATION_BACKENDS.')
    return not (found or uses)


def _remove_guardian(options: Namespace, console: Console) -> bool:
    if not has_guardian():
        raise Invalid('"guardian" is not in INSTALLED_APPS; put it back until its tables have been dropped')
    verifier, found = _compare(options, console)
    lost = [each for each in found if each.object and not each.allowed]
    uses = find_uses(visitors_have_grants=verifier.visitors_have_grants)
    left = sorted([*uses.uncovered, *uses.to_rename])
    _list_uses(left, console)
    if lost:
        console.lines([*map(str, lost), "Grant each of these, or remove it with django-guardian's own remove_perm."])
    console.lines(["Nothing was removed."] if lost or left else remove_guardian())
    return not (lost or left)
