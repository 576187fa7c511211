"""How often do real histories alert, how many planted worsenings are found, and how fast is a replay?

Usage: python -m benchmarks.alerts DATA_FOLDER [PART]...

The folder holds `histories/*.csv`, with a column `created`, and `lifecycles/*.csv`, some with `priority` and
`component` too. A planted worsening is found if a surge or a rise opens while it lasts. Half of them keep to the
project's own working hours. A history's first year is not scored. The parts are the names in PARTS.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.cuts import read_histories
from benchmarks.planting import SHAPES, START, Shape, alerts_of, day_of, poisson
from tasks.analysis.sources import read_project
from tasks.settings.portfolio import Portfolio

YEAR, APART = 365, 450
MOST_ALERTS, LEAST_FOUND = 0.75, 0.85
REPLAYED, MOST_TIMES_READING = 150, 5
SEVERE = ["Blocker", "Critical"]


def histories_in(data):
    """By size, so that every other one makes two halves that are alike."""
    found = {name: bugs for name, _, bugs in read_histories(data / "histories")}
    return sorted(found.values(), key=lambda bugs: len(bugs) / bugs.day.max())


def scored(alerts):
    return [alert.kind for alert in alerts if day_of(alert.opened_on) >= YEAR]


def years_of(days):
    return max(days[-1] - YEAR, 0) / 365.25


def starts_in(days, rng, length):
    return np.arange(YEAR + rng.integers(20, APART), days[-1] - length, APART).astype(int)


def opened_in(alerts, start, length):
    return [alert for alert in alerts if alert.kind != "lull" and 0 <= day_of(alert.opened_on) - start < length]


def trial(bugs, rng, copies, **options):
    """A history's years and alerts, and for each shape how many were planted and found."""
    days = bugs.day.to_numpy()
    tally = Counter(scored(alerts_of(days, **options)), years=years_of(days))
    for name, shape in [*SHAPES.items()] * copies:
        starts = starts_in(days, rng, shape.days)
        added = [shape.planted(days, start, rng, working_hours=rng.random() < 0.5) for start in starts]
        alerts = alerts_of(np.concatenate([days, *added]), **options)
        tally[name, "planted"] += len(starts)
        tally[name, "found"] += sum(bool(opened_in(alerts, start, shape.days)) for start in starts)
    return tally


def show(label, tallies):
    total = sum(tallies, Counter())
    rates = [total[kind] / total["years"] for kind in ("surge", "rise", "lull")]
    found = [total[name, "found"] / total[name, "planted"] for name in SHAPES]
    kinds, shares = ", ".join(f"{each:.2f}" for each in rates), ", ".join(f"{each:.0%}" for each in found)
    print(
        f"{label:<26}{sum(rates):5.2f} a year (surges, rises, lulls: {kinds}) over {total['years']:.0f}; "
        f"found {shares} of about {total[min(SHAPES), 'planted']} each"
    )
    return sum(rates) <= MOST_ALERTS and min(found) >= LEAST_FOUND


def shapes(data):
    histories, rng = histories_in(data), np.random.default_rng(2)
    print("Found, in this order:", "; ".join(SHAPES))
    tallies = [trial(bugs, rng, 4) for bugs in histories]
    show("half that chose constants", tallies[::2])
    show("the other half", tallies[1::2])
    show("dates without times", [trial(bugs, rng, 1, dates_only=True) for bugs in histories])
    for each in (0.3, 3):
        show(f"chart_sensitivity {each}", [trial(bugs, rng, 1, chart_sensitivity=each) for bugs in histories])
    return show("all", tallies)


def old_spikes(data):
    week, spike, rng, found = SHAPES["a week at 3 times"], Shape(7, 6, 20), np.random.default_rng(3), Counter()
    for days in [bugs.day.to_numpy() for bugs in histories_in(data)] * 2:
        starts = starts_in(days, rng, week.days)
        weeks, spikes = (
            [shape.planted(days, start - ago, rng) for start in starts] for shape, ago in ((week, 0), (spike, 49))
        )
        for label, added in {"alone": weeks, "seven weeks after a spike": weeks + spikes}.items():
            alerts = alerts_of(np.concatenate([days, *added]))
            found[label] += sum(bool(opened_in(alerts, start, week.days)) for start in starts)
        found["planted"] += len(starts)
    planted = found.pop("planted")
    print("A bad week is found:", ", ".join(f"{count / planted:.0%} {label}" for label, count in found.items()))
    return found["seven weeks after a spike"] >= 0.97 * found["alone"]


def releases(data):
    tally = Counter()
    for bugs in histories_in(data):
        days, fields = bugs.day.to_numpy(), {"releases": bugs.version.fillna("")} if "version" in bugs else {}
        tally["years"] += years_of(days)
        for per_release in (False, True):
            tally[per_release] += len(scored(alerts_of(days, fields, per_release=per_release)))
    print(
        f"Alerts a year: {tally[False] / tally['years']:.2f}, and with per_release {tally[True] / tally['years']:.2f}"
    )
    return tally[True] <= 1.25 * tally[False]


def steady_projects(_):
    rng, years = np.random.default_rng(4), 80
    rates = {
        weekly: sum(len(alerts_of(poisson(np.full(years * YEAR, weekly), rng))) for _ in range(3)) / (3 * years)
        for weekly in (1, 2, 3, 4, 6, 8, 16, 64)
    }
    print(
        "Alerts a year by chance alone:", ", ".join(f"{rate:.2f} at {weekly} a week" for weekly, rate in rates.items())
    )
    return max(rates.values()) <= MOST_ALERTS


def with_a_week(bugs, start, sort, rng):
    """Copies of recent issues in the week from `start`, and the component that two in three are put in, if any."""
    recent = bugs[bugs.day.between(start - 91, start)]
    usual, least = (recent.priority.isin(SEVERE).sum(), 6) if sort == "severe" else (len(recent), 15)
    added = bugs[bugs.day < start].tail(max(len(recent), 30))
    added = added.sample(max(round(3 * usual / 13), least), replace=True, random_state=rng).reset_index(drop=True)
    added["day"], component = start + rng.uniform(0, 7, len(added)), None
    if sort == "severe":
        added["priority"] = rng.choice(SEVERE, len(added))
    if sort == "concentrated":
        component = rng.choice(bugs.component[bugs.component != ""].value_counts().index[1:8]).split(";")[0]
        added.loc[: round(2 * len(added) / 3) - 1, "component"] = component
    return added, component


def causes(data):
    def alerts_in(bugs):
        return alerts_of(bugs.day.to_numpy(), {"priorities": bugs.priority, "components": bugs.component})

    rng, hits, severe, years = np.random.default_rng(5), {"concentrated": [], "spread": [], "severe": []}, 0, 0
    for _, _, bugs in read_histories(data / "lifecycles"):
        if not {"priority", "component"} <= {*bugs}:
            continue
        bugs, days = bugs.fillna(""), bugs.day.to_numpy()
        severe, years = severe + scored(alerts_in(bugs)).count("severe_surge"), years + years_of(days)
        for sort in [*hits] * 5:
            weeks = {start: with_a_week(bugs, start, sort, rng) for start in starts_in(days, rng, 7)}
            alerts = alerts_in(pd.concat([bugs, *(added for added, _ in weeks.values())]))
            for start, (_, component) in weeks.items():
                opened = opened_in(alerts, start, 7)
                if sort == "severe":
                    hits[sort].append(bool(opened))
                elif opened:
                    hits[sort].append((opened[0].concentrated_in or "").startswith(f"component: {component or ''}"))
    named, in_vain, told = map(np.mean, hits.values())
    print(
        f"The component is named in {named:.0%} of concentrated weeks, and one in {in_vain:.0%} of spread ones. "
        f"{told:.0%} of severe weeks are told, at {severe / years:.2f} severe surges a year over {years:.0f}."
    )
    return min(named, told) >= LEAST_FOUND and in_vain <= 1 - LEAST_FOUND


def replay_speed(data):
    """The real command, on the real histories repeated or cut to ten years, beside merely reading them."""
    with tempfile.TemporaryDirectory() as scratch:
        folder, projects, span = Path(scratch), [], 10 * YEAR
        for number, bugs in zip(range(REPLAYED), histories_in(data) * REPLAYED, strict=False):
            days = np.concatenate([bugs.day + start for start in np.arange(0, span, 7 * np.ceil(bugs.day.max() / 7))])
            created = pd.to_timedelta(np.append(days[days < span], span), "D").round("s") + START
            pd.DataFrame({"created": created}).to_csv(folder / f"{number}.csv", index_label="id")
            projects.append({"name": f"p{number}", "source": f"{number}.csv"})
        (folder / "portfolio.yaml").write_text(f"projects: {projects}")
        started = time.process_time()
        failures = sum(
            len(read_project(each, folder).history.created) for each in Portfolio(projects=projects).projects
        )
        reading, before = time.process_time() - started, sum(os.times()[2:4])
        subprocess.run([Path(sys.executable).with_name("srgm"), "replay"], cwd=folder, check=True, capture_output=True)
        cpu = sum(os.times()[2:4]) - before
    print(
        f"srgm replay, {REPLAYED} ten-year histories, {failures:,} failures: {cpu:.1f} s of CPU, "
        f"{cpu / reading:.1f} times as long as reading them"
    )
    return cpu <= MOST_TIMES_READING * reading


PARTS = {each.__name__: each for each in (shapes, old_spikes, releases, steady_projects, causes, replay_speed)}


def main(data: Path, parts: list[str]) -> int:
    missed = [name for name in parts or PARTS if not PARTS[name](data)]
    print(f"A goal is missed in: {', '.join(missed)}." if missed else "Every goal holds.")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), sys.argv[2:]) if sys.argv[1:] and {*sys.argv[2:]} <= {*PARTS} else __doc__)
