"""Run by `.ci/steps/52-every-page`: each page of the URL configuration, in a real browser."""

import re

import pytest
from django.utils.translation import trans_real

from rbac.engine.state import current_state
from rbac.models import Team
from tests.helpers.admin_pages import url
from tests.helpers.browser import BROWSER, NARROW, WIDE, chromium, serious_violations, visit  # noqa: F401
from tests.helpers.every_page import every_page, furnish

pytestmark = BROWSER


@pytest.fixture
def tour(demo, settings, user, visit):  # noqa: F811
    """`tour()` opens each page in turn, and then a preview and a form with errors."""
    first = furnish(demo, settings)
    addresses = every_page(user("olivia"), first)

    def pages():
        page = visit(user("olivia"), "/access/")
        for name, address in (addresses | {"members": url("resource", ref="client:storefront")}).items():
            page.goto(address)
            yield name, page
        for name, address in (("preview", addresses["rbac_grant"]), ("errors", url("grant", role="missing"))):
            page.goto(address)
            with page.expect_navigation():
                page.locator(".submit-row .default").click()
            yield name, page

    return pages


def accessibility_faults(page):
    page.add_style_tag(content="* { transition: none !important }")
    yield from serious_violations(page)
    page.emulate_media(color_scheme="dark")
    page.set_viewport_size(NARROW)
    # axe is in the page by now, and only colours differ.
    options = {"runOnly": ["color-contrast"], "resultTypes": ["violations"]}
    for violation in page.evaluate("(options) => axe.run('#content', options)", options)["violations"]:
        yield from (f"color-contrast, dark: {node['html'][:200]}" for node in violation["nodes"])
    if page.evaluate("document.documentElement.scrollWidth") > NARROW["width"]:
        yield "it is wider than a narrow screen"
    page.emulate_media(color_scheme="light")
    page.set_viewport_size(WIDE)


@pytest.fixture
def pseudo_locale(monkeypatch):
    """Translates each message by putting it between ⟦ and ⟧, and each placeholder in it between ⟪ and ⟫."""

    def translated(message):
        return "⟦" + re.sub(r"%\(\w+\)s|%s|\{\w*\}", r"⟪\g<0>⟫", message) + "⟧" if message else ""

    monkeypatch.setattr(trans_real.DjangoTranslation, "gettext", lambda self, one: translated(one.split("\x04")[-1]))
    monkeypatch.setattr(
        trans_real.DjangoTranslation, "ngettext", lambda self, one, many, n: translated(one if n == 1 else many)
    )


#: All that a person reads or hears in the page's own part. Names in `code` are the host's, and so are inputs' values.
WORDS = """() => {
    const copy = document.querySelector("#content").cloneNode(true);
    const values = "code, script, textarea, .select2, .rbac-changes tbody";
    copy.querySelectorAll(`${values}, .datetimeshortcuts, .timezonewarning`).forEach((node) => node.remove());
    const said = [...copy.querySelectorAll("*")].flatMap((node) => [
        node.getAttribute("aria-label"), node.placeholder, node.matches("input[type=submit]") && node.value,
    ]);
    copy.querySelectorAll("*").forEach((node) => { node.before(" "); node.after(" "); });
    return [copy.textContent, ...said].filter(Boolean).join(" ");
}"""


def hosts_words():
    """What the policy and the data call things, which nobody translates. The longest come first."""
    catalog = current_state().catalog
    words = {"olivia", "lena", "paula", "peter", "guest", "gus", "Lena", "Horak", "nightly", "missing"}
    words |= {
        "server",
        "everyone",
        "system",
        "UTC",
        "python",
        "sub",
        "Sub",
        *catalog.policy.operations,
        *catalog.policy.key_tiers,
    }
    for name in catalog.types:
        words |= {name, name.replace("_", " "), catalog.plural(name).replace("_", " ")}
    for key, spec in (*catalog.roles.items(), *catalog.permissions.items()):
        words |= {key, key.partition(":")[0], spec.description, getattr(spec, "name", "")}
    words |= {"Back end", "Search API", "Inventory API", "Storefront", "Web shop", "members"}
    words |= {word for team in Team.objects.all() for word in (team.key, team.name)}
    return sorted(filter(None, words), key=len, reverse=True)


def untranslated(text, known):
    translated, left = [False], []
    for piece in re.split("([⟦⟧⟪⟫])", text):
        if piece in ("⟦", "⟪"):
            translated.append(piece == "⟦")
        elif piece in ("⟧", "⟫"):
            translated.pop()
        elif not translated[-1]:
            left.append(piece)
    rest = re.sub(r"\S+[:@][\w*/]\S*|[0-9a-f-]{32,}", " ", known.sub(" ", " ".join(left)))
    return re.findall(r"[A-Za-z]{2,}", rest)


def test_axe_finds_nothing_serious_and_a_pseudo_locale_leaves_only_the_hosts_words(tour, pseudo_locale):
    """One test for both, since opening the pages takes most of the time."""
    known = re.compile(r"(?<![\w:@-])(?:" + "|".join(map(re.escape, hosts_words())) + r")(?![\w@-]|:\S)")
    assert untranslated("⟦Give ⟪lena⟫ a ⟪cake⟫⟧ today", known) == ["cake", "today"]
    found = []
    for name, page in tour():
        if words := untranslated(page.evaluate(WORDS), known):
            found.append(f"{name}: not translated: {' '.join(words)}")
        found += [f"{name}: {fault}" for fault in accessibility_faults(page)]
    assert not found, "\n".join(found)
