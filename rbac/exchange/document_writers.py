"""Write a document as YAML or JSON."""

import json
import re
from typing import Any, Final

import yaml


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    def ignore_aliases(self, data: object) -> bool:
        return True

    def serialize(self, node: yaml.MappingNode) -> None:
        # Each entry of a section gets a line of its own, even if all of them are plain names.
        node.flow_style = False
        for _, section in node.value:
            section.flow_style = False
        super().serialize(node)


# Quote text such as 1e3 and 0o7 too: PyYAML reads those as text, but YAML 1.2 reads them as numbers.
_Dumper.add_implicit_resolver("tag:yaml.org,2002:float", re.compile(r"[-+]?\.?\d"), list("+-.0123456789"))


def as_yaml(document: dict[str, Any]) -> str:
    return yaml.dump(
        document, Dumper=_Dumper, default_flow_style=None, sort_keys=False, allow_unicode=True, width=2**30
    )


def as_json(document: dict[str, Any]) -> str:
    return json.dumps(document, ensure_ascii=False, indent=1) + "\n"


WRITERS: Final = {"yaml": as_yaml, "json": as_json}
