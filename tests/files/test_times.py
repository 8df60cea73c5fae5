"""Dates and times in many forms. Each is read as what was written, or not at all."""

from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest
from babel.dates import format_date, format_datetime, format_time

from cspmdp._files.records import time_forms, times
from cspmdp._files.records.times import read_times

# Both halves of the day, with noon and midnight; days on both sides of the 12th; three months.
START = datetime(2026, 2, 27, 0, 5, tzinfo=UTC)
MOMENTS = [START + timedelta(days=3 * j, hours=j * 6 % 24 + j % 3, minutes=j) for j in range(16)]
TRUTH = np.array([moment.timestamp() for moment in MOMENTS])

READ = "en_US en_GB en_CA de_DE fr_FR fr_CA es_CO pt_BR nl_NL fi_FI cs_CZ hu_HU zh_CN ja_JP ko_KR"
READ += " vi_VN th_TH"
# Their words for a.m. and p.m., or some of them, are not known.
NOT_READ = "el_GR ar_EG ms_MY sq_AL zh_TW"
LOCALES = (READ + " " + NOT_READ).split()
WIDTHS = ["short", "medium", *(pytest.param(w, marks=pytest.mark.slow) for w in ("long", "full"))]


def assert_never_misread(cells, truth):
    """Some reading that is offered has the true time in every cell that it reads."""
    readings = read_times(cells).readings.values()
    assert not readings or any((np.isnan(one) | (one == truth)).all() for one in readings), cells


@pytest.mark.parametrize("width", WIDTHS)
@pytest.mark.parametrize("locale", LOCALES)
def test_no_locales_form_is_misread(locale, width):
    assert_never_misread([format_datetime(t, width, locale=locale) for t in MOMENTS], TRUTH)
    assert_never_misread([format_date(t, width, locale) for t in MOMENTS], TRUTH - TRUTH % 86400)
    assert_never_misread([format_time(t, width, locale=locale) for t in MOMENTS], TRUTH % 86400)


@pytest.mark.parametrize("locale", READ.split())
def test_the_short_forms_of_these_locales_are_read_in_one_way(locale):
    (seconds,) = read_times(
        [format_datetime(t, "short", locale=locale) for t in MOMENTS]
    ).readings.values()
    assert seconds.tolist() == TRUTH.tolist()


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d %H%M%S",
        "%Y%m%d_%H%M%S",
        "%Y%m%d%H%M",
        "%Y%m%dT%H%M%SZ",
        "%d%m%Y %H:%M",
        "%Y-%m-%d_%H-%M-%S",
        "%Y-%m-%d-%H.%M.%S.%f",
        "%Y-%m-%d %Hh%M",
        "%Y-%m-%d %H:%M:%S,000",
        "%Y-%m-%d %I:%M\u202f%p",
        "%b-%d-%Y %H:%M",
        "%d-%b-%y %I.%M.%S %p",
        "%d%b%Y:%H:%M:%S",
        "%d/%b/%Y:%H:%M:%S %z",
        "[%y/%m/%d %H:%M]",
        "%A, %dth of %B %Y at %H:%M",
        "%a %b %d %H:%M:%S UTC %Y",
        "%a %b %d %Y %H:%M:%S GMT%z (Some Time)",
        "%Y-%m-%dT%H:%M:%S%z[Asia/Kolkata]",
        "%d.%m.%Y %H:%M Uhr",
        "%Y年%m月%d日 %H時%M分",
    ],
)
def test_forms_that_programs_write(form):
    zone = timezone(timedelta(hours=5, minutes=30)) if "%z" in form else UTC
    (seconds,) = read_times([t.astimezone(zone).strftime(form) for t in MOMENTS]).readings.values()
    assert seconds.tolist() == TRUTH.tolist()


@pytest.mark.parametrize(
    "cell",
    [
        "seen at 10:30",
        "2026-03-13 1:10 nachm.",
        "2026-03-13 1:10 PTG",
        "2026-03-13 10:00 to 11:00",
        "2026-03-13 10:00 7",
        "2026-03-13 (2)",
        "2026-02-30",
        "2026-03-13 12:75",
        "2026-03-13 13:10 AM",
        "06:00-14:00",
        "mar 03/03/2026",
        "1.2.3",
        "1:5",
        "MAY12",
        "46090.5",
        "",
    ],
)
def test_a_cell_with_anything_left_over_is_unreadable(cell):
    assert not read_times([cell]).readings


@pytest.mark.parametrize("odd", ["31/02/26", "n/a", "10:30", "9\0\n9", "9" * 5000])
@pytest.mark.parametrize("row", [0, 7])
def test_one_odd_cell_changes_no_other(odd, row):
    cells, truth = [f"{t:%d/%m/%y}" for t in MOMENTS], TRUTH - TRUTH % 86400
    cells[row], truth[row] = odd, np.nan
    (seconds,) = read_times(cells).readings.values()
    assert np.array_equal(seconds, truth, equal_nan=True)


def test_digits_of_other_scripts():
    (seconds,) = read_times(["２０２６/０２/２７ ０：０５", "٢٠٢٦/٠٢/٢٧ ٠:٠٥"]).readings.values()
    assert seconds.tolist() == [TRUTH[0]] * 2


def test_a_form_on_which_dateutil_disagrees_is_unreadable(monkeypatch):
    cells = ["9 Mar 2026 10:00", "9 Apr 2026 10:00", "10 Apr 2026 10:00"]
    assert read_times(cells).readable == 3
    monkeypatch.setitem(time_forms._MONTHS, "apr", 5)  # a fault in the fast path
    assert read_times(cells).readable == 1


def test_dateutil_reads_only_a_sample(monkeypatch):
    calls = []
    monkeypatch.setattr(times, "respelled", lambda cell: calls.append(cell) or cell)
    cells = [f"{START + timedelta(seconds=j):%Y-%m-%d %H:%M:%S}" for j in range(2000)]
    assert read_times(cells).readable == 2000
    assert calls[0] == cells[0] and calls[-1] == cells[-1] and len(calls) < 10
