"""Uploading a spreadsheet of bindings or memberships, with a preview."""

import base64
import hashlib
from typing import Any, cast

from django import forms
from django.core import signing
from django.http import HttpResponse, QueryDict
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext

from rbac.admin.html import Table, code, expiry, more_rows, with_ends_in_words
from rbac.admin.page import Section
from rbac.admin.views.base import FormPage
from rbac.admin.views.preview import fingerprint, preview
from rbac.changes.bindings.binding_rows import resulting_end
from rbac.engine.visibility.objects import holds_anywhere
from rbac.exceptions import Invalid, Refused
from rbac.exchange.spreadsheets.headers import COLUMNS, TABLES, Choices
from rbac.exchange.spreadsheets.importer import NEEDED, Grant, Import, contents_for, require_importer
from rbac.exchange.spreadsheets.tables import Advice, Contents
from rbac.policy.errors import PolicyError
from rbac.policy.names import MAX_FILE_BYTES

_MOST_ROWS = 100
#: Each row passes the guard by itself, within one request and one transaction.
_MOST_IMPORTED = 10_000
#: Django refuses a form whose fields pass 2.5 MB.
_MOST_KEPT = 2**20
_MOST_PACKED = 8 * _MOST_KEPT
_KEPT_SECONDS = 3600
_MOST_HEADINGS = 200
_ENCODINGS = {
    "cp1252": gettext_lazy("Western European (cp1252)"),
    "cp1250": gettext_lazy("Central European (cp1250)"),
    "cp1251": gettext_lazy("Cyrillic (cp1251)"),
    "cp1253": gettext_lazy("Greek (cp1253)"),
    "cp1254": gettext_lazy("Turkish (cp1254)"),
    "cp1255": gettext_lazy("Hebrew (cp1255)"),
    "cp1256": gettext_lazy("Arabic (cp1256)"),
    "cp1257": gettext_lazy("Baltic (cp1257)"),
    "cp874": gettext_lazy("Thai (cp874)"),
    "cp932": gettext_lazy("Japanese (Shift JIS)"),
    "gb18030": gettext_lazy("Simplified Chinese (GB 18030)"),
    "cp950": gettext_lazy("Traditional Chinese (Big5)"),
    "cp949": gettext_lazy("Korean (cp949)"),
    "mac_roman": gettext_lazy("Western European on an old Mac"),
}


class _HeadingsField(forms.MultipleChoiceField):
    """Its choices are the file's headings, which are not known until the form is valid."""

    def valid_value(self, value: str) -> bool:
        return True


class UploadForm(forms.Form):
    file = forms.FileField(
        label=gettext_lazy("File"),
        required=False,
        help_text=gettext_lazy("CSV or xlsx."),
        widget=forms.FileInput(attrs={"accept": ".csv,.tsv,.txt,.xlsx"}),
    )
    encoding = forms.ChoiceField(
        label=gettext_lazy("Encoding"),
        required=False,
        choices=[("", gettext_lazy("Unicode (UTF-8)")), *_ENCODINGS.items()],
        help_text=gettext_lazy("For a CSV file that is not UTF-8. Choose it again for each new file."),
    )
    resource = forms.CharField(
        label=gettext_lazy("Resource of every row"),
        required=False,
        help_text=gettext_lazy("Only if the file has no resource column: type:id, type:* or server."),
    )
    ignore = _HeadingsField(
        label=gettext_lazy("Ignore these columns"),
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text=gettext_lazy("They could limit access. Once ignored, every row is imported whatever they say."),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for column in COLUMNS:
            label = _("Heading for “%s”") % column
            self.fields[f"column_{column}"] = forms.CharField(label=label, required=False, widget=forms.Select)

    def choices(self) -> Choices:
        data = self.cleaned_data
        columns = {column: heading for column in COLUMNS if (heading := data[f"column_{column}"])}
        return Choices(data["encoding"] or None, data["ignore"], columns, data["resource"])

    def read_as(self, content: bytes) -> str:
        """What the page notes of a file. An encoding left over from another file could garble it, so is dropped."""
        file = hashlib.sha256(content).hexdigest()
        last_file, _colon, last_encoding = self.data.get("read_as", "").partition(":")
        if file != last_file and self.cleaned_data["encoding"] == last_encoding:
            self.data = data = cast("QueryDict", self.data).copy()
            data["encoding"] = self.cleaned_data["encoding"] = ""
        return f"{file}:{self.cleaned_data['encoding']}"

    def offer(self, contents: Contents | None) -> None:
        """Fit the fields to the file that was read, and drop those that it raises no question for."""
        headings = list(dict.fromkeys(contents.headings if contents else ()))[:_MOST_HEADINGS]
        unknown = list(dict.fromkeys(contents.unknown_columns if contents else ()))
        offered = {"ignore": [(heading, heading) for heading in unknown]}
        choices = [("", _("Automatic")), *((heading, heading) for heading in headings)]
        offered |= {f"column_{column}": choices if headings else [] for column in COLUMNS}
        for name, options in offered.items():
            if options:
                self.fields[name].widget.choices = options
            else:
                del self.fields[name]


class Upload(FormPage):
    """A browser sends a file only once, so the preview carries it, signed, to the confirmation. Nothing is stored."""

    name = "rbac_import"
    template_name = "rbac/admin/import.html"
    form_class = UploadForm
    submit = gettext_lazy("Preview")

    contents: Contents | None = None

    def runs_alone(self) -> bool:
        return "previewed" in self.request.POST

    def check(self) -> None:
        # An upload is checked when it is read, which puts a refusal on record.
        if self.request.method == "POST":
            self.contents = contents_for(self.viewer.user, Choices(), _advice())
        else:
            require_importer(self.viewer.user)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        context = super().get_context_data(**kwargs)
        form = context["form"]
        form.offer(self.contents)
        # The template draws these apart from the others.
        columns = [form[name] for name in list(form.fields) if name.startswith("column_")]
        form.fields = {name: field for name, field in form.fields.items() if not name.startswith("column_")}
        return context | {"layouts": TABLES.values(), "columns": {"visible_fields": columns}}

    def form_valid(self, form: UploadForm) -> HttpResponse:
        name, data = self._file(form)
        contents = self.contents
        assert contents is not None
        shown: dict[str, Any] = {"file_name": name, "kept": self._kept(name, data), "read_as": form.read_as(data)}
        contents.choices = form.choices()
        if shown["kept"]:
            form["file"].help_text = _("Only if you want to preview another file instead.")
        try:
            contents.read(name, data)
            if len(contents.rows) > _MOST_IMPORTED:
                message = _("This page is limited to %d rows. Split the file, or use “manage.py rbac import”.")
                raise Invalid(message % _MOST_IMPORTED, "limit")
            rows = Import(contents, self.viewer.user, _MOST_IMPORTED)
            shown |= {"skipped": contents.skipped, "notes": rows.notes}
            differences = rows.preview(form.cleaned_data["reason"])
            # Of what the rows mean, since a loosely typed name may have come to mean someone else.
            sent, seen = fingerprint(rows.entries), self.request.POST.get("previewed", "")
            if seen == (digest := sent + fingerprint(differences)):
                count = sum(rows.run(form.cleaned_data["reason"]).values())
                changed = ngettext(
                    "Imported %(name)s: %(count)d change.", "Imported %(name)s: %(count)d changes.", count
                )
                return self.done(changed % {"name": name, "count": count})
        except (Invalid, Refused, PolicyError) as error:
            problems = error.messages if isinstance(error, Invalid) else str(error).splitlines()
            problems = [with_ends_in_words(problem, "(%s)") for problem in problems]
            return self.show(form, status=403 if isinstance(error, Refused) else 200, problems=problems, **shown)
        self.viewer.named |= {
            each.subject if isinstance(each, Grant) else each.member for each in rows.entries.values()
        }
        shown |= preview(self, differences)
        shown["summary"] = ngettext(
            "%(name)s will change roles or teams as its %(count)d row says, at once.",
            "%(name)s will change roles or teams as its %(count)d rows say, at once.",
            len(rows.entries),
        ) % {"name": name, "count": len(rows.entries)}
        shown["tables"] = [*_tables(rows), *shown["tables"]]
        return self.show(form, previewed=digest, outdated=seen.startswith(sent), submit=_("Import"), **shown)

    def _file(self, form: UploadForm) -> tuple[str, bytes]:
        if file := form.cleaned_data["file"]:
            return file.name, file.read(MAX_FILE_BYTES + 1)
        try:
            name, data = signing.loads(self.request.POST.get("kept", ""), salt=self._salt, max_age=_KEPT_SECONDS)
        except signing.BadSignature:
            raise Invalid(_("Choose a file.")) from None
        return name, base64.b64decode(data)

    def _kept(self, name: str, data: bytes) -> str:
        """Empty if the file is too large for that, and must be chosen again."""
        if len(data) > _MOST_PACKED:
            return ""
        kept = signing.dumps([name, base64.b64encode(data).decode()], salt=self._salt, compress=True)
        return kept if len(kept) <= _MOST_KEPT else ""

    @property
    def _salt(self) -> str:
        return f"rbac.import:{self.viewer.user.pk}"


def _advice() -> Advice:
    return Advice(
        ignore=_("tick it under “Ignore these columns”"),
        match=_("choose its heading under “Match columns”"),
        expires=_("choose it for “expires” under “Match columns”"),
        encoding=_("save it as CSV UTF-8, or choose its “Encoding”"),
        resource=_("fill in “Resource of every row”"),
    )


def _tables(rows: Import) -> list[Table]:
    """What the rows were taken to mean."""
    bindings, members = [], []
    for index, entry in rows.entries.items():
        number, end = rows.rows[index].number, expiry(resulting_end(entry.expires, None))
        if isinstance(entry, Grant):
            bindings.append([number, entry.subject, entry.role, code(entry.resource), end])
        else:
            members.append([number, entry.team, entry.member, end])
    kinds = (
        (_("Bindings"), [_("Row"), _("Subject"), _("Role"), _("Target"), _("Expires")], bindings),
        (_("Memberships"), [_("Row"), _("Team"), _("Member"), _("Expires")], members),
    )
    return [
        Table(title, columns, found[:_MOST_ROWS], note=more_rows(len(found) - _MOST_ROWS))
        for title, columns, found in kinds
        if found
    ]


SECTION = Section(
    "import",
    gettext_lazy("Import"),
    gettext_lazy("Load bindings and memberships from a spreadsheet."),
    [Upload],
    shown=lambda viewer: holds_anywhere(viewer.user, *NEEDED),
)
