"""Links to our pages from Datasette's home page, and from its database, table and row pages."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from markupsafe import Markup

from datasette_plugins.core.endpoints import Access
from datasette_plugins.web.cache import Row
from datasette_plugins.web.databases import registry_of
from datasette_plugins.web.pages.layout import follow, layout_of
from datasette_plugins.web.permissions import Actor, is_allowed
from datasette_plugins.web.routes import route_url
from datasette_plugins.web.served import ServedDatabase

if TYPE_CHECKING:
    from datasette.app import Datasette

Link = dict[str, str]


@dataclass(frozen=True)
class NavigationLinks:
    datasette: "Datasette"
    served: ServedDatabase

    def _link(self, rest: str, label: str) -> Link:
        return {"href": route_url(self.datasette, self.served.name) + rest, "label": label}

    def for_database(self) -> list[Link]:
        file = self.served.capabilities
        tabs = layout_of(self.served.schema).tabs(file.queries, file)
        return [self._link(path, title) for path, title in tabs.items()]

    def for_table(self, table: str) -> list[Link]:
        layout = layout_of(self.served.schema)
        links = [self._link("", "Dashboard")]
        if name := layout.rows.get(table, "").partition("?")[0]:
            links.append(self._link(f"/{name}", f"Latest {layout.pages[name].title.lower()}"))
        return links

    def for_row(self, table: str, row: Row) -> list[Link]:
        layout = layout_of(self.served.schema)
        link = layout.rows.get(table, "")
        if address := follow(link, row):
            title = layout.pages[link.partition("?")[0]].title
            return [self._link(address, f"Open the {title.lower()}")]
        return []

    def banner(self) -> Markup:
        return _buttons(self.for_database())


async def home_links(datasette: "Datasette", actor: Actor) -> Markup:
    links = [
        {"href": route_url(datasette, served.name), "label": f"{served.name} dashboard"}
        for served in registry_of(datasette)
        if await is_allowed(datasette, actor, Access.READ, served.name)
    ]
    overview = {"href": route_url(datasette), "label": "Tracebook overview"}
    return _buttons([overview, *links]) if links else Markup()


def _buttons(links: list[Link]) -> Markup:
    anchors = Markup().join(Markup('<a href="{href}">{label}</a>').format(**link) for link in links)
    return Markup('<nav class="tb-signposts" aria-label="Tracebook">{}</nav>').format(anchors)
