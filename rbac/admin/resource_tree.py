"""The resource tree as one viewer sees it: a resource whose parent is hidden from them stands at the top."""

from collections.abc import Collection, Iterator
from typing import Any

from rbac.admin import html, search
from rbac.admin.html import Paged, Text
from rbac.admin.page import Page
from rbac.admin.search import Listing
from rbac.admin.viewer import Viewer
from rbac.engine.resources.children import containers, directly_in, directly_in_any, occupied
from rbac.engine.resources.stores import Store
from rbac.engine.resources.targets import type_of
from rbac.models.favourites import Favourite


def roots(viewer: Viewer) -> Listing:
    parts = []
    for store in viewer.state.stores.values():
        rows = search.resources(viewer, store)
        for above in containers(store):
            rows = rows.exclude(directly_in_any(store, above, search.resources(viewer, above)))
        parts.append((store, rows))
    return Listing(sorted(parts, key=lambda part: part[0].name))


def children(viewer: Viewer, ref: str) -> Listing:
    return Listing(
        [
            (store, search.resources(viewer, store).filter(directly_in(store, above, keys)))
            for store, above, keys in _below(viewer, [ref])
        ]
    )


def with_children(viewer: Viewer, refs: Collection[str]) -> set[str]:
    """Those of these resources that have something visible in them."""
    found: set[str] = set()
    for store, above, keys in _below(viewer, refs):
        found |= occupied(store, above, keys, search.resources(viewer, store))
    return found


def _below(viewer: Viewer, refs: Collection[str]) -> Iterator[tuple[Store, Store, list[str]]]:
    """Each type that can be in some of these resources, with their type and their keys."""
    for store in viewer.state.stores.values():
        for above in containers(store):
            if keys := [ref.partition(":")[2] for ref in refs if type_of(ref) == above.name]:
                yield store, above, keys


def starred(viewer: Viewer) -> set[str]:
    return set(Favourite.objects.filter(user=viewer.user).values_list("target", flat=True))


def star(page: Page, ref: str, stars: set[str], back: str = "") -> Text:
    on = ref in stars
    url = page.url("rbac_star", ref=ref, off=on, next=back or page.request.get_full_path())
    return html.part("star", url=url, on=on, resource=ref)


def branch(page: Page, paged: Paged, *, placed: bool = False, back: str = "") -> dict[str, Any]:
    """`placed` says what each row is in, for a list that is no level of the tree."""
    nodes = [found.node for found in paged.rows]
    parents = {node.parent for node in nodes if node.parent and placed}
    names, stars = page.names.load(parents), starred(page.viewer)
    opening = with_children(page.viewer, [node.ref for node in nodes])
    rows = [
        {
            "ref": node.ref,
            "name": name or node.ref,
            "url": page.url("rbac_resource", ref=node.ref),
            "parent": names.brief(node.parent) if node.parent in parents and names.seen(node.parent) else "",
            "children": page.url("rbac_resource_children", ref=node.ref) if node.ref in opening else "",
            "star": star(page, node.ref, stars, back),
        }
        for node, name in paged.rows
    ]
    return {"rows": rows, "paged": paged}
