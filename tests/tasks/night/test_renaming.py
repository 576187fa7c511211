"""`formerly`."""

import pytest

from tasks.notify.acknowledging import acknowledge
from tasks.settings.file import SettingsError, load_portfolio
from tests import support
from tests.support import quick_night, write_portfolio
from tests.tasks.alerts.rig import day, surging
from warehouse import tables
from warehouse.errors import WarehouseError
from warehouse.store.database import Store

pytestmark = pytest.mark.slow


def rows_named(rig, name):
    """By table, published and stored."""
    published = [each for each, table in tables.FILED.items() if "project" in table.schema.names]
    stored = [table.name for table in tables.STORED if "project" in table.schema.names]

    def counts(names):
        return " union all ".join(
            f"select '{each}' as t, count(*) as n from {each} where project = '{name}'" for each in names
        )

    with Store(rig.folder / "store/events.duckdb") as store:
        found = [*rig.query(counts(published)), *store.query(counts(stored)).to_pylist()]
    return {row["t"]: row["n"] for row in found if row["n"]}


@pytest.fixture
def rig(tmp_path, webhook):
    """A project with an open surge, whose export has since lost its first 20 issues."""
    rig = surging(tmp_path, on_disk=True, alerts={"urls": [webhook.url]})
    rig.night(101)
    header, *rows = rig.export.read_text().splitlines()
    rig.export.write_text("\n".join([header, *rows[20:]]))
    rig.touch(139)
    return rig


def test_a_renamed_project_keeps_everything_even_if_the_first_night_dies(rig, webhook, monkeypatch):
    before, [(alert_id,)] = rows_named(rig, "app"), rig.alerts("alert_id")
    acknowledge(rig.folder / "store", [alert_id], "Known")
    rig.configure(name="shop", formerly=["app"], alerts={"urls": [webhook.url]})
    with monkeypatch.context() as broken, pytest.raises(ZeroDivisionError):
        broken.setattr(support, "publish_night", lambda *_: 1 / 0)
        rig.night(102)
    assert rig.query("select project from portfolio") == [{"project": "app"}]
    delivery = rig.night(102)
    after = rows_named(rig, "shop")
    assert rows_named(rig, "app") == {} and after.keys() >= before.keys() > {"ingests", "fits", "deliveries"}
    assert (after["events"], after["project_runs"], after["latest_series"]) == (before["events"], 2, 1)
    assert rig.alerts("alert_id, project, resolved_on, note") == [(alert_id, "shop", None, "Known")]
    assert not delivery.opened and not delivery.resolved and len(webhook.messages) == 1


def test_a_rename_gets_a_hint_and_taking_it_later_mends_all(rig, webhook):
    [(alert_id,)], [whole] = rig.alerts("alert_id"), rig.query("select count(*) as n from events")
    rig.configure(name="shop", alerts={"urls": [webhook.url]})
    outcomes, _ = quick_night(rig.config, day(102))
    assert "`formerly: [app]`" in outcomes["shop"].warnings[-1]
    rig.configure(name="shop", formerly="app", alerts={"urls": [webhook.url]})
    told = len(webhook.messages)
    mended, _ = quick_night(rig.config, day(102))
    assert (mended["shop"].issues, mended["shop"].failures) == (whole["n"], outcomes["shop"].failures + 20)
    assert rows_named(rig, "app") == {} and rows_named(rig, "shop")["project_runs"] == 3
    assert rig.alerts("alert_id, resolved_on") == [(alert_id, None)] and len(webhook.messages) == told


def test_two_projects_that_ran_side_by_side_are_not_merged(tmp_path):
    projects = [{"name": name, "source": "none.csv"} for name in ("a", "b")]
    quick_night(write_portfolio(tmp_path, projects))
    config, manifest = write_portfolio(tmp_path, [projects[0] | {"formerly": "b"}]), tmp_path / "store/manifest.json"
    before = manifest.read_text()
    with pytest.raises(WarehouseError, match="'b' ran beside it"):
        quick_night(config)
    assert manifest.read_text() == before


@pytest.mark.parametrize(
    ("formerly", "complaint"),
    [("b", "project a, formerly: 'b' is the name of a project"), ("a", "is the name of"), ("c", "also a former name")],
)
def test_a_former_name_must_be_free(tmp_path, formerly, complaint):
    projects = [{"name": "a", "source": "a", "formerly": formerly}, {"name": "b", "source": "b", "formerly": "c"}]
    with pytest.raises(SettingsError, match=complaint):
        load_portfolio(write_portfolio(tmp_path, projects))


def test_a_late_rename_keeps_the_dated_counts_that_the_export_has_lost(tmp_path):
    rows = [f"{day(number)},{1 + number % 5}" for number in range(60)]
    settings = {"source": "counts.csv", "models": ["constant_rate"]}
    for first, names in ((0, {"name": "a"}), (40, {"name": "b"}), (40, {"name": "b", "formerly": "a"})):
        (tmp_path / "counts.csv").write_text("\n".join(["date,failures", *rows[first:]]))
        quick_night(config := write_portfolio(tmp_path, [settings | names]))
    stored = support.query(config, "select failures from events order by created_at")
    assert [row["failures"] for row in stored] == [1, 2, 3, 4, 5] * 12
