// What each figure shows. The numbers come from figures.py.
"use strict";

const RIVALS = [[AMBER, "dash"], [GREEN, "dot"], [VIOLET, "dashdot"], [GREY, "dash"]];
const UNIT = dated ? "day" : "time unit";
const NORMAL_LIMIT = 1.96; // 95% of a standard normal lies within it
const PERCENT = { tickformat: ".0%", hoverformat: ".2%", range: [0, 1.03] };

/** Some points of a trace, picked out. */
function marked(name, places, x, y, color, symbol, size = 10) {
  const look = { symbol, size, hoverinfo: "skip", cliponaxis: false };
  return dots(name, places.map((i) => x[i]), places.map((i) => y[i]), color, look);
}

function controlLimits(x, lcl, cl, ucl, centre, options) {
  return [
    ...band("Normal range (LCL to UCL)", x, ["Lower limit (LCL)", lcl], ["Upper limit (UCL)", ucl], options),
    line(centre, x, cl, BLUE, { width: 1.5, dash: "dash", ...options }),
  ];
}

function rivalCurves(curves, grid, key) {
  return curves.map((curve, index) => {
    const [color, dash] = RIVALS[index % RIVALS.length];
    return line(curve.model, grid, curve[key], color, { width: 1.5, dash, rank: 1 });
  });
}

function middles(edges) {
  return edges.slice(1).map((edge, index) => (edge + edges[index]) / 2);
}

/** Some curves shoot up at one end. The axis is set by their body and by the data, so that the rest stays legible. */
function legibleRange(curve, seen) {
  const sorted = curve.filter(Number.isFinite).sort((a, b) => a - b);
  const body = Math.max(...seen.filter(Number.isFinite), curve.at(-1) ?? 0, sorted[sorted.length >> 1]);
  return [0, 1.08 * Math.max(body, Math.min(sorted.at(-1), 1.5 * body))];
}

function againstRelease(figure, name, best, bestName) {
  const point = (label, time, color, symbol, size) => {
    const distances = figure.time.map((each) => Math.abs(each - time));
    const nearest = time === null ? [] : [distances.indexOf(Math.min(...distances))];
    return marked(label, nearest, figure.time, figure.value, color, symbol, size);
  };
  return {
    traces: [
      line(name, figure.time, figure.value, BLUE),
      point(bestName, best, INK, "circle-open", 15),
      point("Advised release", figure.t_release, GREEN, "diamond", 10),
    ],
    layout: {
      shapes: [upright(series.end, QUIET, "dot")],
      annotations: [note("data end", { x: at(series.end), yref: "paper", y: 1, yanchor: "bottom" })],
    },
  };
}

/** A chart with an upper limit only, in failures a week. */
function upperChart({ time, value, cl, ucl, surges }, name, breach) {
  return {
    traces: [
      line("Upper limit (UCL)", time, ucl, GREY, { width: 1, label: "Normal range", fill: "tozeroy", fillcolor: BAND }),
      line("Expected (CL)", time, cl, BLUE, { width: 1.5, dash: "dash" }),
      line(name, time, value, INK, { width: 1.5, rank: -1 }),
      marked(breach, surges, time, value, RED, "triangle-up", 7),
    ],
    y: { title: `${name} a week`, rangemode: "tozero" },
    opensOn: value.slice(-52).some(Boolean) ? "year" : "all",
  };
}

function withTarget(drawn, { time }, target) {
  const look = { width: 1.5, dash: "dash", hoverinfo: "skip" };
  if (target !== null) drawn.traces.push(line("Target", [time[0], time.at(-1)], [target, target], AMBER, look));
  return drawn;
}

/** Each model's sorted points, as the share of them up to each value. Good predictions follow the diagonal. */
function againstUniform({ curves, critical }, title) {
  const edge = (shift) => ["", [shift, 1 + shift]];
  const steps = curves.map(({ model, value }, index) => {
    const [color, dash] = index ? RIVALS[index - 1] : [BLUE, "solid"];
    const shares = value.map((_, place) => (place + 1) / value.length);
    return line(model, [0, ...value, 1], [0, ...shares, 1], color, { width: 1.5, dash, shape: "hv", rank: -1 });
  });
  return {
    traces: [...band("Within chance", [0, 1], edge(-critical), edge(critical), { width: 0, hoverinfo: "skip" }), ...steps],
    timeAxis: false,
    x: { title, range: [0, 1], hoverformat: ".2f" },
    y: { title: "Share of the gaps", ...PERCENT },
  };
}

/** A jump in the failure rate is marked on every figure of the past. */
function withChange(kind, figure) {
  const change = series.figures.change;
  if (!change || !["rate", "gaps", "cumulative", "laplace", "intensity", "mtbf"].includes(kind)) return figure;
  const { shapes = [], annotations = [], ...rest } = figure.layout ?? {};
  const label = note("change", { x: at(change.time), yref: "paper", y: 1, yanchor: "bottom" });
  const layout = { ...rest, shapes: [...shapes, upright(change.time, RED, "dash")], annotations: [...annotations, label] };
  return { ...figure, layout };
}

const FIGURES = {
  ...BACKLOG_FIGURES,

  rate(chart) {
    const { time, value } = chart;
    return {
      traces: [
        ...controlLimits(time, chart.lcl, chart.cl, chart.ucl, "Expected (CL)"),
        line("Failures", time, value, INK, { width: 1.5, rank: -1 }),
        marked("Surge", chart.surges, time, value, RED, "triangle-up"),
        marked("Filed together (no alert)", chart.batches, time, value, AMBER, "diamond", 8),
        marked("Lull", chart.lulls, time, value, VIOLET, "triangle-down"),
      ],
      y: { title: dated && !chart.longPeriods ? "Failures in 7 days" : "Failures", rangemode: "tozero" },
      opensOn: value.slice(-YEAR).some(Boolean) ? "year" : "all",
    };
  },

  rise: (chart) => upperChart(chart, "Failures", "Rise"),
  severe: (chart) => upperChart(chart, "Severe failures", "Severe surge"),

  gaps(chart) {
    const floor = chart.lcl / 30; // a logarithmic axis has no place for 0
    const values = chart.value.map((value) => Math.max(value, floor));
    const closed = chart.time.length - chart.open;
    const ends = [chart.points > chart.time.length ? chart.time[0] : 0, series.end];
    const limits = [chart.lcl, chart.cl, chart.ucl].map((value) => [value, value]);
    const hover = { customdata: chart.value, hovertemplate: "%{x}: %{customdata}<extra></extra>", rank: -1 };
    const size = dated ? 6 : 10; // a tracker's breaches here are mostly batches and weekends
    const many = closed > 300 ? { size: 4, opacity: 0.5 } : { size: 6, opacity: 0.8 };
    return {
      traces: [
        ...controlLimits(ends, ...limits, "Typical (CL)", { hoverinfo: "skip" }),
        dots("Gap", chart.time.slice(0, closed), values.slice(0, closed), INK, { ...many, ...hover }),
        marked("Since the last failure", chart.open ? [closed] : [], chart.time, values, INK, "circle-open", 8),
        marked("Too short (surge)", chart.surges, chart.time, values, RED, "triangle-up", size),
        marked("Too long (lull)", chart.lulls, chart.time, values, VIOLET, "triangle-down", size),
      ],
      y: { title: "Gap, in expected failures", type: "log", dtick: 1, tickformat: "~g" },
      layout: { hovermode: "closest" },
      start: ends[0],
      opensOn: "all",
    };
  },

  cumulative({ time, failures, steps, grid, curves, forecast, shipped }) {
    const best = curves.filter((curve) => curve.selected);
    const traces = [
      ...rivalCurves(curves.filter((curve) => !curve.selected), grid, "failures"),
      ...best.map((curve) => line(`${curve.model} (selected)`, grid, curve.failures, BLUE)),
      line("Failures so far", time, failures, INK, { shape: steps ? "hv" : "linear", rank: -2 }),
    ];
    if (forecast) {
      const { time: ahead, lower, upper, expected } = forecast;
      const look = { color: "rgba(31, 95, 191, 0.4)", fill: DARK_BAND, rank: -1 };
      traces.push(line("Forecast", ahead, expected, INK, { dash: "dot", rank: -1 }));
      traces.push(...band("Likely range", ahead, ["Likely at least", lower], ["Likely at most", upper], look));
    }
    return {
      traces,
      y: { title: "Failures", hoverformat: ",.0f", ...((forecast?.upper ?? failures).at(-1) < 6 && { dtick: 1 }) },
      layout: {
        shapes: [forecast && upright(series.end, GREY, "dot"), shipped && upright(shipped, GREEN, "dash")].filter(Boolean),
        annotations: shipped ? [note("shipped", { x: at(shipped), yref: "paper", y: 1, yanchor: "bottom" })] : [],
      },
      opensOn: "all",
    };
  },

  ages({ own, earlier, age }) {
    // A release's name is the user's text, so it goes to the legend alone.
    const hovertemplate = "Day %{x:,}: %{y:,}<extra></extra>";
    const growth = (each, name, color, look) =>
      line(name, each.day, each.failures, color, { label: each.name, hovertemplate, ...look });
    const shipDays = [own, ...earlier].flatMap((each) => each.shipped.map((i) => [each.day[i], each.failures[i]]));
    return {
      traces: [
        ...earlier.map((each, index) => {
          const [color, dash] = [...RIVALS, [BLUE, "dot"]][index];
          return growth(each, `Earlier ${index + 1}`, color, { width: 1.5, dash });
        }),
        growth(own, "This release", INK, { width: 3, rank: -1 }),
        dots("Ship day", shipDays.map(([x]) => x), shipDays.map(([, y]) => y), GREEN, {
          symbol: "diamond", size: 9, hovertemplate, rank: 1,
        }),
      ],
      timeAxis: false,
      x: { title: "Age, in days", rangemode: "tozero" },
      y: { title: "Failures", rangemode: "tozero" },
      layout: { hovermode: "closest", shapes: [{ ...upright(0, GREY, "dot"), x0: age, x1: age }] },
    };
  },

  laplace({ time, value, dispersion }) {
    const ends = [0, series.end];
    const within = (label, limit, options) =>
      band(label, ends, ["", [-limit, -limit]], ["", [limit, limit]], { hoverinfo: "skip", ...options });
    const wide = NORMAL_LIMIT * Math.sqrt(dispersion);
    const corner = { xref: "paper", yref: "paper", x: 0, xanchor: "left" };
    const reach = 1.35 * wide;
    const darker = { width: 0, color: BAND, fill: DARK_BAND };
    return {
      traces: [
        ...within("Within chance", wide),
        ...(dispersion > 1.5 ? within("If failures came one by one (±1.96)", NORMAL_LIMIT, darker) : []),
        line("Laplace factor", time, value, INK, { rank: -1 }),
      ],
      y: { title: "Laplace factor", autorangeoptions: { include: [-reach, reach] } },
      layout: {
        annotations: [note("↑ failures rising", { ...corner, y: 1 }), note("↓ failures slowing", { ...corner, y: 0 })],
      },
    };
  },

  intensity({ model, time, value, edges, seen }) {
    const width = edges.slice(1).map((edge, index) => 0.9 * (edge - edges[index]) * (dated ? DAY : 1));
    return {
      traces: [
        { type: "bar", name: "Seen", x: middles(edges), y: seen, width, marker: { color: "#bcc5d2" } },
        line(model, time, value, BLUE),
      ],
      y: { title: `Failures per ${UNIT}`, range: legibleRange(value, seen) },
    };
  },

  mtbf({ model, time, value, edges, seen }) {
    const hours = dated && value.at(-1) > 1;
    const wait = (rate) => (rate ? (hours ? 24 : 1) / rate : null);
    const [fitted, waits] = [value.map(wait), seen.map(wait)];
    return {
      traces: [dots("Seen", middles(edges), waits, QUIET, { size: 6 }), line(model, time, fitted, BLUE)],
      y: { title: hours ? "Hours" : dated ? "Days" : "Time units", range: legibleRange(fitted, waits) },
    };
  },

  reliability({ method, time, reliability, lower, upper, requested }) {
    const hours = dated && time.at(-1) <= 2;
    const x = time.map((length) => (hours ? 24 * length : length));
    return {
      traces: [
        ...band("Likely range", x, ["At least", lower], ["At most", upper], { width: 0, color: BAND }),
        line(`By ${method === "forecast" ? "the forecast" : method}`, x, reliability, BLUE, { rank: -1 }),
        marked("Mission time", requested, x, reliability, GREEN, "diamond"),
      ],
      timeAxis: false,
      x: { title: `Length of use (mission time), in ${hours ? "hour" : UNIT}s`, hoverformat: ".3~r" },
      y: { title: "Chance of no failure", ...PERCENT },
    };
  },

  "release-cost"(figure) {
    return { ...againstRelease(figure, "Expected cost", figure.t_cost, "Cheapest"), y: { title: "Expected cost" } };
  },

  "release-reliability"(figure) {
    const drawn = againstRelease(figure, "Reliability", figure.t_reliability, "Target met");
    return { ...withTarget(drawn, figure, figure.target_reliability), y: { title: "Chance of no failure", ...PERCENT } };
  },

  "release-intensity"(figure) {
    const mtbf = figure.target_mtbf;
    const shown = mtbf === null ? figure : { ...figure, value: figure.value.map((rate) => (rate ? 1 / rate : null)) };
    const drawn = againstRelease(shown, mtbf === null ? "Failure rate" : "MTBF", figure.t_reliability, "Target met");
    const title = mtbf === null ? `Failures per ${UNIT}` : `MTBF, in ${UNIT}s`;
    return { ...withTarget(drawn, figure, mtbf ?? figure.target_intensity), y: { title, rangemode: "tozero" } };
  },

  "u-plot": (figure) => againstUniform(figure, "Predicted chance of so short a gap"),
  "y-plot": (figure) => againstUniform(figure, "Running share of the predicted risk"),

  effort({ time, value, grid, curves }) {
    return {
      traces: [...rivalCurves(curves, grid, "effort"), dots("Effort so far", time, value, INK, { size: 7, rank: -1 })],
      y: { title: "Effort", rangemode: "tozero" },
    };
  },
};

async function showFigures() {
  for (const plot of document.querySelectorAll(".plot")) {
    const kind = plot.id.startsWith("gaps-") ? "gaps" : plot.id;
    await show(plot, withChange(kind, FIGURES[kind](series.figures[kind === "mtbf" ? "intensity" : plot.id])));
    await new Promise((resume) => setTimeout(resume)); // lets the page paint between figures
  }
  document.body.dataset.drawn = "";
}

showFigures();
