"""`audit verify`, `checkpoint`, `diff`, `export` and `prune`."""

from argparse import ArgumentTypeError, Namespace
from datetime import timedelta
from pathlib import Path

from rbac import clock
from rbac.audit import chain, differences
from rbac.audit.export import WRITERS
from rbac.audit.resource_history import list_earlier_events
from rbac.audit.signing import SigningKeys
from rbac.audit.verify.archive import verify_file
from rbac.audit.verify.database import verify
from rbac.audit.verify.report import MOST_PROBLEMS
from rbac.changes.prune_audit import Unverified, prunable, prune
from rbac.engine.differences import as_plain
from rbac.exceptions import Invalid
from rbac.management.console import Console
from rbac.management.options import add_host_rows, add_json, time
from rbac.management.output import format_of, text_output
from rbac.management.verbs import Verbs
from rbac.policy.errors import in_file
from rbac.policy.readers.text import decode, read_bytes

_MOST_DAYS = 36_500


def register(verbs: Verbs) -> None:
    family = verbs.family("audit", "Verify, export, compare and prune the audit log.")

    parser = family.add("verify", verify_log)
    parser.add_argument("file", metavar="FILE", nargs="?", help="a JSON Lines export (default: the database)")
    parser.add_argument("--checkpoint", metavar="HEAD", help="what `audit checkpoint` once printed")
    parser.add_argument("--key-file", type=Path, metavar="FILE", help="an export's keys, one on each line")
    add_json(parser)

    add_json(family.add("checkpoint", checkpoint))

    parser = family.add("diff", diff)
    parser.add_argument("start", metavar="FROM", type=time, help="such as 2030-01-31T17:00:00Z")
    parser.add_argument("end", metavar="TO", type=time, nargs="?", help="default: now")
    parser.add_argument("--user", metavar="USER", help="only this login name")
    add_host_rows(parser)
    add_json(parser)

    parser = family.add("export", export)
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="write here (default: standard output)")
    formats = parser.add_mutually_exclusive_group()
    formats.add_argument("--format", choices=list(WRITERS), help="default: by the output's name, else jsonl")
    formats.add_argument("--json", dest="format", action="store_const", const="jsonl", help="same as --format jsonl")
    parser.add_argument("--since", type=time, metavar="TIME", help="only events at or after this time")
    parser.add_argument("--until", type=time, metavar="TIME", help="only events before this time")

    parser = family.add("prune", prune_log)
    age = parser.add_mutually_exclusive_group(required=True)
    age.add_argument("--older-than", type=_days, metavar="DAYS", help="remove events older than this")
    age.add_argument("--before", type=time, metavar="TIME", help="remove events before this time")
    parser.add_argument("--reason", default="", help="why, for the audit log")
    parser.add_argument("--force", action="store_true", help="prune a log that does not verify, and record that")
    parser.add_argument("--dry-run", action="store_true", help="change nothing; count what would go")
    add_json(parser)


def _days(text: str) -> timedelta:
    if not (text.isascii() and text.isdigit() and 1 <= int(text) <= _MOST_DAYS):
        raise ArgumentTypeError(f"give a whole number of days from 1 to {_MOST_DAYS}")
    return timedelta(days=int(text))


def verify_log(options: Namespace, console: Console) -> bool:
    """Check the log, or an export of it, and name the first event that was tampered with."""
    if options.file is not None:
        keys = options.key_file and _read_keys(options.key_file)
        report = verify_file(options.file, keys=keys, checkpoint=options.checkpoint)
    elif options.key_file:
        raise Invalid('--key-file goes with an export; the database is verified with RBAC["AUDIT_KEYS"]')
    else:
        report = verify(options.checkpoint)
    lines = [report.summary, *(f"Also: {problem}." for problem in report.problems[1:])]
    if len(report.problems) == MOST_PROBLEMS:
        lines.append(f"Stopped after {MOST_PROBLEMS} problems.")
    if report.unlinked:
        lines.append(f"Not yet in the chain: {report.unlinked}. `rbac audit checkpoint` links such events.")
    console.answer(options, report.as_dict(), lines)
    return report.ok


def _read_keys(path: Path) -> SigningKeys:
    with in_file(str(path)):
        text = decode(read_bytes(path), None, "save it as UTF-8")
    secrets = [line.strip() for line in text.splitlines() if line.strip()]
    if not secrets:
        raise Invalid(f"{path} holds no key")
    return SigningKeys(secrets)


def checkpoint(options: Namespace, console: Console) -> None:
    """Print the head of the chain, to keep elsewhere and give to `audit verify --checkpoint`."""
    head = chain.checkpoint()
    list_earlier_events()
    console.answer(options, {"checkpoint": str(head), "position": head.position}, [str(head)])


def diff(options: Namespace, console: Console) -> None:
    """List the access that was gained and lost between two times."""
    found = differences.between(options.start, options.end or clock.now(), options.user, options.host_rows)
    lines = [
        f"{each.user} {verb} on {each.target}: {', '.join(permissions)}"
        for each in found
        for verb, permissions in (("gained", each.gained), ("lost", each.lost))
        if permissions
    ]
    console.answer(options, [as_plain(each) for each in found], lines or ["Nobody gained or lost anything."])


def export(options: Namespace, console: Console) -> None:
    """Write the log as JSON Lines, which `audit verify FILE` can check on its own, or as CSV."""
    bounds = {"time__gte": options.since, "time__lt": options.until}
    events = chain.events().filter(**{lookup: clock.moment(at) for lookup, at in bounds.items() if at})
    writer = WRITERS[format_of(options.output, options.format, list(WRITERS))]
    with text_output(options.output, console) as write:
        for piece in writer(events):
            write(piece)


def prune_log(options: Namespace, console: Console) -> bool:
    """Remove old events for good. What is left still verifies, but the time before cannot be asked about."""
    before = options.before or clock.now() - options.older_than
    try:
        count = prunable(before) if options.dry_run else prune(before, reason=options.reason, force=options.force)
    except Unverified as error:
        console.warn(f"Nothing was pruned. {error} `--force` prunes it all the same.")
        return False
    message = (
        f"Dry run: nothing was changed. Events that would go: {count}."
        if options.dry_run
        else f"Events pruned: {count}."
    )
    console.answer(options, {"dry_run": options.dry_run, "events": count}, [message])
    return True
