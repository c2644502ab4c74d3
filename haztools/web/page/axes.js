// The limits, ticks and labels of axes.

/** Return ticks for a log axis: powers of ten on a long one, and finer steps as it gets shorter. */
function logTicks(low, high) {
  const decades = Math.log10(high / low)
  if (!(decades > 0 && decades < 100)) return []
  if (decades < 0.7) {
    const power = 10 ** Math.floor(Math.log10((high - low) / 3))
    const step = power * [5, 2, 1].find((each) => (high - low) / (each * power) > 2.99)
    return Array.from({length: 9}, (_, index) => (Math.ceil(low / step) + index) * step).filter((at) => at <= high)
  }
  const steps = decades < 1.1 ? [1, 2, 3, 5, 7] : decades < (low > 0.009 ? 2.5 : 1.8) ? [1, 2, 5] : [1]
  const ticks = []
  for (let power = Math.floor(Math.log10(low)); 10 ** power < 1.001 * high; power += Math.ceil(decades / 8)) {
    ticks.push(...steps.map((step) => step * 10 ** power))
  }
  return ticks.filter((at) => 0.999 * low < at && at < 1.001 * high)
}

/** Write a tick. On an axis that reaches very small numbers, small ones are powers of ten. */
function tickText(tick, ticks) {
  const isTiny = ticks.some((each) => each > 0 && each < 0.99e-3)
  if (tick === 0 || !(isTiny ? Math.abs(tick) < 0.5 : tick >= 1e5)) return rounded(tick, 8)
  const [digits, power] = tick.toExponential(3).split("e")
  const raised = [...String(Number(power))].map((sign) => "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"["-0123456789".indexOf(sign)]).join("")
  return `${Number(digits) === 1 ? "" : `${Number(digits)}×`}10${raised}`
}

function makeAxis(isLog, fontSize) {
  const ticker = isLog
    ? new Bokeh.CustomJSTicker({major_code: "return logTicks(cb_data.start, cb_data.end)"})
    : new Bokeh.BasicTicker({desired_num_ticks: 5, num_minor_ticks: 0})
  return new (isLog ? Bokeh.LogAxis : Bokeh.LinearAxis)({
    ticker,
    formatter: new Bokeh.CustomJSTickFormatter({code: "return tickText(tick, ticks)"}),
    axis_label_text_font_style: "normal",
    axis_label_text_font_size: fontSize,
    major_label_text_font_size: fontSize,
    axis_label_standoff: 3,
    major_label_standoff: 2,
    major_tick_in: 0,
    major_tick_out: 4,
  })
}

/** Return what an axis measures. All accelerations can share one axis, and so can all distances. */
function quantity({label}) {
  if (label.endsWith("(g)")) return "Acceleration (g)"
  return label.endsWith("(km)") ? "Distance (km)" : label
}

/** Return the limits that hold some axes of one quantity, on a log or a linear scale. */
function limitsOf(axes, isLog, values) {
  const high = Math.max(...axes.map((axis) => axis.high))
  const low = Math.min(...axes.map((axis) => axis.low))
  if (!isLog) return [axes[0].log ? 0 : low, high]
  if (low > 0) return [low, high]
  const smallest = values().reduce((least, value) => (value > 0 ? Math.min(least, value) : least), high / 2)
  return [Math.max(smallest / 1.2, high / 1e4), high]
}

/** Widen one pair of limits, so that a map keeps its shape in a frame of some size. */
function shapedLimits(x, y, aspect, width, height) {
  const perPixel = Math.max((x[1] - x[0]) / width, (aspect * (y[1] - y[0])) / height)
  const around = ([low, high], span) => [(low + high - span) / 2, (low + high + span) / 2]
  return [around(x, perPixel * width), around(y, (perPixel * height) / aspect)]
}
