// The figures of the backlog. The numbers come from backlog.py.
"use strict";

function wholeNumbers(title, values) {
  return { title, rangemode: "tozero", hoverformat: ",.0f", ...(Math.max(...values) < 6 && { dtick: 1 }) };
}

const BACKLOG_FIGURES = {
  "backlog-open"({ time, open, forecast }) {
    const { time: ahead, lower, upper, expected } = forecast;
    const look = { color: "rgba(31, 95, 191, 0.4)", fill: DARK_BAND, rank: 1 };
    return {
      traces: [
        ...band("Likely range", ahead, ["Likely at least", lower], ["Likely at most", upper], look),
        line("Open", time, open, INK),
        line("Forecast", ahead, expected, INK, { dash: "dot" }),
      ],
      y: wholeNumbers("Failures", [...open, ...upper]),
      layout: { shapes: [upright(ahead[0], GREY, "dot")] },
    };
  },

  "backlog-flow"({ time, days, reported, fixed, dismissed, mass_closed }) {
    const closings = [["Fixed", fixed, "#7fb69a"], ["Dismissed", dismissed, "#bcc5d2"], ["Mass closing", mass_closed, AMBER]];
    const bar = ([name, y, color]) => ({ type: "bar", name, x: time, y, width: 0.8 * days * DAY, marker: { color } });
    return {
      traces: [...closings.filter(([, y]) => y.some(Boolean)).map(bar), line("Reported", time, reported, INK, { rank: -1 })],
      y: wholeNumbers(`Reports in ${days} days`, [...reported, ...fixed, ...mass_closed]),
      layout: { barmode: "stack" },
    };
  },

  "backlog-severe"({ time, open }) {
    return { traces: [line("Open and severe", time, open, RED)], y: wholeNumbers("Failures", open) };
  },
};
