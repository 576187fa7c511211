from tests.tasks.alerts.rig import Rig, day, steady


def night(rig, number, *, failing):
    rig.write(steady(100), written=number)
    if failing:
        rig.export.unlink()
    return rig.night(number)


def test_an_export_that_fails_every_other_night_is_one_alert(tmp_path):
    rig = Rig(tmp_path)
    opened = [len(night(rig, number, failing=number % 2 == 0).opened) for number in range(100, 108)]
    assert opened == [1, 0, 0, 0, 0, 0, 0, 0]
    assert rig.alerts("opened_on, reopened_on, resolved_on") == [(day(100), day(106), day(107))]
    assert night(rig, 115, failing=True).opened  # after a sound week, it is news again


def test_another_fault_soon_after_is_another_alert(tmp_path):
    rig = Rig(tmp_path)
    night(rig, 100, failing=True)
    night(rig, 101, failing=False)
    rig.export.write_text("")
    assert [alert.kind for alert in rig.night(102).opened] == ["project_failed"]


def test_an_export_that_is_always_a_little_late_is_one_alert(tmp_path):
    rig = Rig(tmp_path, alerts={"charts": []})
    for written in (100, 109, 118):
        rig.write(steady(written), written=written)
        rig.night(written)
        rig.night(written + 8)
    assert rig.alerts("kind, resolved_on") == [("stale_export", None)]
