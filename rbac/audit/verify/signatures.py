"""Checking signatures and links one event after another, from the database or from an export."""

from collections.abc import Iterator

from rbac.audit.chain import Head
from rbac.audit.export import VALUES_HIDDEN
from rbac.audit.queries import Record, is_signed
from rbac.audit.signing import SigningKeys
from rbac.audit.verify.report import Problem, Report
from rbac.exceptions import Invalid
from rbac.utils.translation import gettext as _


def describe_event(record: Record, kind: str, message: str) -> Problem:
    return Problem(kind, record["id"], message % record)


def witness_of(record: Record) -> Head:
    position, _colon, link = record["witness"].partition(":")
    return Head(int(position), link)


def lost_witness(record: Record) -> Problem:
    message = _("event %(id)s was signed when the chain had a link that has gone: earlier events were removed or moved")
    return describe_event(record, "removed", message)


class SignatureChecker:
    def __init__(self, keys: SigningKeys, report: Report, base: Head, checkpoint: Head | None) -> None:
        if checkpoint and 0 < checkpoint.position < base.position:
            raise Invalid(_("the log has been pruned past this checkpoint; give a later one"), "pruned")
        self.keys, self.report, self.last = keys, report, base
        self._checkpoint = checkpoint
        self._met = checkpoint in (None, Head(), base)
        report.head = str(base)

    def step(self, record: Record) -> Problem | None:
        """What is wrong with the next event, or with its place."""
        if record["position"] is None:
            self.report.events += 1
            self.report.unlinked += 1
            return None if self._signed(record) else self._forged(record, record["signature"])
        previous, self.last = self.last, Head(record["position"], record["link"])
        self.report.head = str(self.last)
        self._met = self._met or self.last == self._checkpoint
        self.report.events += "signature" in record
        adjacent = self.last.position == previous.position + 1
        if self.last.position <= previous.position:
            return self._misplaced(record)
        if not adjacent and self.report.whole:
            words = {"first": previous.position + 1, "last": self.last.position - 1, "id": record["id"]}
            message = _("the events at positions %(first)s to %(last)s, just before event %(id)s, were removed")
            return Problem("removed", record["id"], message % words)
        if "signature" not in record:
            return describe_event(record, "removed", _("event %(id)s, at position %(position)s, was removed"))
        text = previous.next_text(record["id"], record["signature"])
        in_place = not adjacent or self.keys.accepts("link", text, record["link"], record["position"])
        if not self._signed(record):
            if in_place and self.keys.knows(record["signature"], record["position"]):
                return describe_event(record, "edited", _("event %(id)s was edited"))
            return self._forged(record, record["signature"])
        if in_place:
            return None
        if self.keys.knows(record["link"], record["position"]):
            return self._misplaced(record)
        return self._forged(record, record["link"])

    def end(self) -> Iterator[Problem]:
        if not self._met:
            message = _("the chain does not pass through the checkpoint: its tail was cut off, or it is another log's")
            yield Problem("checkpoint", None, message)

    def _signed(self, record: Record) -> bool:
        if record.get(VALUES_HIDDEN) is True:  # only an export has that mark, and its seal vouches for it
            return True
        return is_signed(record, self.keys)

    def _misplaced(self, record: Record) -> Problem:
        message = _("event %(id)s does not belong at position %(position)s: events were reordered or renumbered")
        return describe_event(record, "reordered", message)

    def _forged(self, record: Record, signature: str) -> Problem:
        if self.keys.knows(signature, record["position"]) or signature.count(":") != 2:
            return describe_event(record, "inserted", _("event %(id)s was inserted or rewritten without the key"))
        message = _("event %(id)s names an unknown key: it was forged, or an old key was dropped before `migrate` ran")
        return describe_event(record, "key", message)
