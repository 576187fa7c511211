from datetime import datetime

import pytest
from babel.dates import format_datetime

from tests.warehouse.exports.results import created, verdicts, warned
from warehouse.exports.fields.vocabulary import LANGUAGES


def column(*texts, header="Created"):
    return f"id\t{header}\n" + "".join(f"{number}\t{text}\n" for number, text in enumerate(texts, 1))


@pytest.mark.parametrize(
    "text",
    [
        *("19/Feb/24 19:31", "19/Feb/24 7:31 PM", "19/févr./24 7:31 PM", "19/feb/24 7:31 p. m.", "19/II/24 19:31"),
        *("19/二月/24 7:31 下午", "19/2월/24 오후 7:31", "2024年2月19日 19:31", "19/fev/24 7:31 da tarde"),
        *(
            "2024-02-19T20:31:00.000+0100",
            "2024-02-19T19:31:00Z",
            "2024-02-20 01:01+05:30",
            "2024/02/19 11:31:00 -0800",
        ),
        *("Mon, 19 Feb 2024 21:31:00 +0200", "Mon Feb 19 2024 19:31:00 GMT+0000 (GMT)", "Mon Feb 19 19:31:00 UTC 2024"),
        *(
            "2024-02-19 14:31 EST",
            "02/19/2024 07:31 PM",
            "2/19/2024 7:31:00\u202fPM",
            "19.02.2024 19:31",
            "19-02-2024 19:31",
        ),
        *(
            "February 19th, 2024 at 7:31pm",
            "45341.81319444",
            "45341,81319444",
            "1708371060",
            "20240219193100",
            "20240219T19:31:00",
            "2024. febr. 19. du. 7:31",
            "1708371060000",
        ),
    ],
)
def test_spellings_of_one_time(read, text):
    assert created(read(column(text))) == ["2024-02-19 19:31:00"]


@pytest.mark.parametrize("language", LANGUAGES)
def test_every_month_in_jiras_pattern(read, language):
    moments = [datetime(2023, month, 5, 2 * month - 2, 7) for month in range(1, 13)]
    texts = [format_datetime(moment, "dd/MMM/yy h:mm a", locale=language) for moment in moments]
    assert created(read(column(*texts))) == list(map(str, moments))


def test_noon_and_midnight(read):
    found = read(column("1/Mar/24 12:05 AM", "1/Mar/24 12:05 PM"))
    assert created(found) == ["2024-03-01 00:05:00", "2024-03-01 12:05:00"]


@pytest.mark.parametrize(("other", "day"), [("25/04/24", "2024-04-03"), ("04/25/24", "2024-03-04")])
def test_the_whole_column_settles_day_and_month(read, other, day):
    assert created(read(column("03/04/24", other)))[0] == f"{day} 00:00:00"
    assert created(read(f"created,updated\n03/04/24,{other}\n")) == [f"{day} 00:00:00"]


def test_an_unsettled_order_is_asked_for(read, refusal):
    content = column("03/04/24", "05/04/24")
    assert "row 2: the date '03/04/24' is ambiguous" in refusal(content)
    assert "`date_format: DD/MM/YYYY` or `date_format: MM/DD/YYYY`" in refusal(content)
    for date_format, day in (("DD/MM/YYYY", "2024-04-03"), ("MM/DD/YYYY", "2024-03-04"), ("%y/%m/%d", "2003-04-24")):
        assert created(read(content, date_format=date_format))[0] == f"{day} 00:00:00"


def test_a_year_that_may_come_first_is_never_passed_over(read, refusal):
    assert "`date_format: YY/MM/DD`" in refusal(column("24/03/05"))
    assert "`date_format: YY/MM/DD`" in refusal(column("24/03/05", "24/03/16", "25/01/07"))
    assert created(read(column("98/03/05", "99/03/16"))) == ["1998-03-05 00:00:00", "1999-03-16 00:00:00"]


def test_one_impossible_date_does_not_turn_the_days_into_years(refusal):
    assert "row 4: '30/02/24'" in refusal(column("13/01/24", "14/02/24", "30/02/24"))


def test_a_trackers_custom_settles_the_order_with_a_warning(read):
    found = read("ID,Work Item Type,Title,Created Date\n1,Bug,a,3/4/2024 1:00:00 PM\n")
    assert created(found) == ["2024-03-04 13:00:00"]
    assert warned(found, "was read as MM/DD/YYYY")


def test_mixed_orders_and_unknown_zones_are_refused(refusal):
    assert "row 4: '04/25/2024'" in refusal(column("25/04/2024", "26/04/2024", "04/25/2024"))
    assert "has an unknown zone" in refusal(column("2024-03-01 10:00 IST"))


def test_a_pattern_reads_what_nothing_else_does(read):
    assert created(read(column("19.02.2024 19.31"), date_format="%d.%m.%Y %H.%M")) == ["2024-02-19 19:31:00"]


def test_times_across_daylight_saving(read):
    texts = ["2024-03-31 01:30", "2024-03-31 02:30", "2024-03-31 03:30", "2024-10-27 02:30", "2024-10-27 03:30"]
    utc = ["2024-03-31 00:30", "2024-03-31 01:30", "2024-03-31 01:30", "2024-10-27 00:30", "2024-10-27 02:30"]
    assert created(read(column(*texts), timezone="Europe/Berlin")) == [f"{text}:00" for text in utc]


@pytest.mark.parametrize(
    ("header", "text"),
    [("Created", "2024-03-01T10:00Z"), ("Created At (UTC)", "2024-03-01 10:00"), ("Created", "2024-03-01 15:30 IST")],
)
def test_a_zone_in_the_file_is_kept(read, header, text):
    assert created(read(column(text, header=header), timezone="Asia/Kolkata")) == ["2024-03-01 10:00:00"]


@pytest.mark.parametrize(
    ("content", "end", "tick"),
    [
        ("created,updated\n2024-03-01 10:00:07,2024-04-01 09:00:00\n", "2024-04-01 09:00:00", 1),
        ("created,type\n2024-03-01 10:01,Bug\n2024-03-09 10:02,Task\n", "2024-03-09 10:02:00", 60),
        ("created\n1 Mar 2024\n", "2024-03-02 00:00:00", 86400),
    ],
)
def test_an_export_vouches_for_its_newest_time(read, content, end, tick):
    history = read(content).history
    assert (f"{history.vouched_until:%Y-%m-%d %H:%M:%S}", history.resolution_seconds) == (end, tick)


@pytest.mark.parametrize("stray", ["1970-01-01", "1900-01-01", "2204-03-05", "9999-12-31", "0224-03-05"])
def test_a_stray_year_does_not_stretch_the_series(read, stray):
    found = read(column(stray, *(f"2024-03-0{day}" for day in range(1, 8))))
    assert verdicts(found)["1"] == "stray date"
    assert (found.history.vouched_until.year, warned(found, "far from all the others")) == (2024, True)
