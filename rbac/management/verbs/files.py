"""`apply`, `import` and `export`."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Mapping
from pathlib import Path

from rbac.engine.state import current_state
from rbac.exceptions import Invalid
from rbac.exchange.apply import apply, row_count
from rbac.exchange.document_writers import WRITERS
from rbac.exchange.export import export, export_csv, export_workbook
from rbac.exchange.spreadsheets.headers import COLUMNS, TABLES, Choices, fold
from rbac.exchange.spreadsheets.importer import Import, contents_for
from rbac.exchange.spreadsheets.tables import Advice
from rbac.management.console import Console
from rbac.management.options import actor, add_change, change
from rbac.management.output import format_of, text_output, written_whole
from rbac.management.verbs import Verbs
from rbac.policy.errors import shown
from rbac.policy.loading import load_encoded
from rbac.policy.readers.limits import size_limits
from rbac.policy.readers.text import read_bytes

_FORMATS = (*WRITERS, "csv", "xlsx")


def register(verbs: Verbs) -> None:
    parser = verbs.add("apply", apply_file)
    parser.add_argument("file", metavar="FILE", help="YAML, JSON or preset:NAME")
    _add_reading(parser)
    add_change(parser)

    parser = verbs.add("import", import_files)
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="CSV or xlsx")
    _add_reading(parser)
    parser.add_argument(
        "--ignore-column",
        action="append",
        default=[],
        metavar="HEADING",
        help="skip this unknown column, whatever it holds; may be repeated",
    )
    parser.add_argument(
        "--column",
        action="append",
        default=[],
        type=_column,
        metavar="COLUMN=HEADING",
        help="read a column from under another heading, as in expires=Until; may be repeated",
    )
    parser.add_argument("--resource", default="", help="the resource of every row, if the files have no such column")
    add_change(parser)

    parser = verbs.add("export", export_file)
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="write here (default: standard output)")
    parser.add_argument("--table", choices=list(TABLES), help="for csv and xlsx: write only this table")
    formats = parser.add_mutually_exclusive_group()
    formats.add_argument("--format", choices=_FORMATS, help="default: by the output's name, else yaml")
    formats.add_argument("--json", dest="format", action="store_const", const="json", help="same as --format json")


def _column(text: str) -> tuple[str, str]:
    column, _, heading = map(fold, text.partition("="))
    if column not in COLUMNS or not heading:
        raise ArgumentTypeError(f"write COLUMN=HEADING, where COLUMN is one of {', '.join(COLUMNS)}")
    return column, heading


def _add_reading(parser: ArgumentParser) -> None:
    parser.add_argument("--encoding", metavar="NAME", help="of text files with no byte-order mark (default: UTF-8)")
    parser.add_argument("--large", action="store_true", help="lift the limits on size; may take over 1 GB of memory")


def apply_file(options: Namespace, console: Console) -> None:
    """Add and update the policy and data in a file, all or nothing. Nothing is removed."""
    if Path(options.file).suffix.lower() in (".csv", ".tsv", ".xlsx", ".xls"):
        raise Invalid(f"{options.file}: apply reads YAML or JSON; for a spreadsheet, use `manage.py rbac import`")
    who = actor(options)
    before = current_state()
    with size_limits(lifted=options.large):
        document = load_encoded(options.file, base=before.catalog.policy, encoding=options.encoding)

    def make() -> str:
        with console.progress(row_count(document), "row") as done:
            counts = apply(document, actor=who, reason=options.reason, progress=done)
        policy = ["the policy"] if current_state().catalog.policy != before.catalog.policy else []
        return f"Applied {options.file}. {_summary(counts, *policy)}"

    change(options, console, make)


def import_files(options: Namespace, console: Console) -> None:
    """Add the bindings and memberships in CSV or xlsx files, all or nothing."""
    who, columns = actor(options), dict(options.column)
    if len(columns) < len(set(options.column)):
        raise Invalid("--column gives two headings for one column; keep one")
    choices = Choices(options.encoding, {fold(heading) for heading in options.ignore_column}, columns, options.resource)
    contents = contents_for(who, choices, Advice())
    with size_limits(lifted=options.large):
        for path in options.files:
            if path.suffix.lower() in (".yaml", ".yml", ".json"):
                raise Invalid(f"{path}: import reads CSV or xlsx; for YAML or JSON, use `manage.py rbac apply`")
            contents.read(str(path), read_bytes(path))
        if absent := [heading for heading in columns.values() if heading not in contents.headings]:
            raise Invalid(f"--column names the heading {shown(absent[0])}, which no file has")
        rows = Import(contents, who)
    for note in [*(f"Skipped {each}" for each in contents.skipped), *rows.notes]:
        console.warn(note)

    def make() -> str:
        with console.progress(len(rows.entries), "row") as done:
            counts = rows.run(options.reason, done)
        return f"Rows read: {len(contents.rows)}. {_summary(counts)}"

    change(options, console, make)


def _summary(counts: Mapping[str, int], *more: str) -> str:
    changed = [*more, *(f"{section}: {count}" for section, count in counts.items() if count)]
    return f"Changed {', '.join(changed)}." if changed else "Nothing changed."


def export_file(options: Namespace, console: Console) -> None:
    """Write the policy and all access data for `apply`, or the bindings and memberships for `import`."""
    output, format = options.output, format_of(options.output, options.format, _FORMATS)
    table = TABLES.get(options.table)
    if table and format in WRITERS:
        raise Invalid("--table goes with the formats csv and xlsx")
    if format == "csv" and not (table := table or (output and TABLES.get(output.stem.lower()))):
        raise Invalid(f"a CSV file holds one table; add --table {' or --table '.join(TABLES)}")
    if format == "xlsx":
        if output is None:
            raise Invalid("a workbook cannot be printed; add -o FILE.xlsx")
        with written_whole(output) as file:
            warnings = export_workbook(file.buffer, [table] if table else TABLES.values())
    else:
        with text_output(output, console) as write:
            warnings = export_csv(write, table) if table else export(write, format)
    for warning in warnings:
        console.warn(warning)
