"""What a verb prints to."""

import json
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from django.core.management.base import OutputWrapper
from django.core.serializers.json import DjangoJSONEncoder


def _printable(text: str, stream: OutputWrapper) -> str:
    """Names come from users. Control characters, and letters that the stream's encoding lacks, are escaped."""
    text = "".join(char if char.isprintable() or char == "\n" else ascii(char)[1:-1] for char in text)
    encoding = getattr(stream, "encoding", None) or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


@dataclass(frozen=True)
class Console:
    stdout: OutputWrapper
    stderr: OutputWrapper

    def say(self, text: str) -> None:
        self.stdout.write(_printable(text, self.stdout))

    def lines(self, lines: Iterable[str]) -> None:
        for line in lines:
            self.say(line)

    def warn(self, text: str) -> None:
        self.stderr.write(_printable(text, self.stderr))

    def raw(self, text: str) -> None:
        """Part of a file, exactly as given: in UTF-8 and with its own line ends, whatever the console uses."""
        if (buffer := getattr(self.stdout, "buffer", None)) is None:
            self.stdout.write(text, ending="")
        else:
            self.stdout.flush()
            buffer.write(text.encode())

    def json(self, value: object) -> None:
        self.stdout.write(json.dumps(value, indent=2, cls=DjangoJSONEncoder))

    def answer(self, options: Namespace, value: object, lines: Iterable[str]) -> None:
        """Print the value if `--json` was given, and the lines otherwise."""
        if options.json:
            self.json(value)
        else:
            self.lines(lines)

    @contextmanager
    def progress(self, total: int, unit: str) -> Iterator[Callable[[int], object]]:
        """A bar, shown only on a terminal. Call the result with the number just done."""
        from tqdm import tqdm  # here, since most verbs show no bar

        with tqdm(total=total, unit=unit, leave=False, disable=not self.stderr.isatty()) as bar:
            yield bar.update
