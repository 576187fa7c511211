"""Projects that have a new name."""

from collections import defaultdict
from collections.abc import Collection

from tasks.settings.portfolio import Portfolio
from warehouse.publishing.renaming import rename_projects
from warehouse.publishing.writer import Writer
from warehouse.store.database import Store
from warehouse.store.ingest_memory import recall


def follow_renames(writer: Writer, portfolio: Portfolio) -> None:
    rename_projects(writer, {old: project.name for project in portfolio.projects for old in project.formerly})


def rename_hints(
    store: Store, portfolio: Portfolio, known: Collection[str], removed: Collection[str]
) -> dict[str, str]:
    """For each new project whose source is that of one that has just left."""
    new = [project for project in portfolio.projects if project.name not in known]
    left = defaultdict(list)
    for name in removed if new else ():
        left[frozenset(recall(store, name).sources)].append(name)
    return {
        project.name: (
            f"{project.name} has the source of {old[0]}, which has left the settings. If it was renamed, give it "
            f"`formerly: [{old[0]}]` to keep its history and alerts."
        )
        for project in new
        if (old := left.get(frozenset(project.shown_sources)))
    }
