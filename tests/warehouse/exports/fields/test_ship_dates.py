import json
from datetime import date

import pytest

from warehouse.exports.fields.ship_dates import ship_dates_in
from warehouse.history import ShipDate
from warehouse.settings import SourceSettings
from warehouse.store.database import Store
from warehouse.store.ingest import ingest, load_history

DAY = date(2026, 3, 1)


@pytest.mark.parametrize(
    ("version", "expected"),
    [
        ({"name": "2.0", "released": True, "releaseDate": "2026-03-01"}, ShipDate(DAY, True)),
        ({"name": "2.0", "released": False, "releaseDate": "2026-03-01"}, ShipDate(DAY, False)),
        ({"name": "2.0", "released": True, "releaseDate": 1772366400000}, ShipDate(DAY, True)),
        ({"name": "2.0", "released": True, "releaseDate": "soon"}, ShipDate(None, True)),
        ({"name": "2.0", "released": True, "releaseDate": 10**30}, ShipDate(None, True)),
        (
            {"title": "2.0", "state": "closed", "closed_at": "2026-03-01T09:00:00Z", "due_on": "2026-01-01"},
            ShipDate(DAY, True),
        ),
        ({"title": "2.0", "state": "open", "closed_at": "2025-01-01T09:00:00Z", "due_on": None}, ShipDate(None, False)),
        ({"title": "2.0", "state": "active", "due_date": "2026-03-01"}, ShipDate(DAY, False)),
        ({"title": "2.0", "dueOn": "2026-03-01T00:00:00Z"}, None),
        ({"name": ["2.0"], "released": True}, None),
    ],
)
def test_each_trackers_version_is_read(version, expected):
    assert ship_dates_in([version]).get("2.0") == expected


def test_a_ship_date_reaches_the_analysis_and_outlasts_its_export(tmp_path):
    def export(key, versions):
        fields = {"created": "2026-01-05T10:00:00.000+0000", "issuetype": {"name": "Bug"}, "versions": versions}
        (tmp_path / "jira.json").write_text(json.dumps({"issues": [{"key": key, "fields": fields}]}))
        return ingest(store, "app", SourceSettings(source="jira.json"), tmp_path).revision

    with Store() as store:
        planned = export("A-1", [{"name": "2.0", "released": False}])
        shipped = export("A-1", [{"name": "2.0", "released": True, "releaseDate": "2026-03-01"}])
        assert planned != shipped
        export("A-2", [])
        assert load_history(store, "app").ship_dates == {"2.0": ShipDate(DAY, True)}
