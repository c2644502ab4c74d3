// The values under the pointer. They are found in the plot's own data, and nothing is repainted.

const NEAR = 10 // pixels

/** Return the vertex of a line or the marker that is nearest to the pointer, with the distance. */
function nearestPoint({kind, data}, frame, pointer) {
  const xs = frame.x_scale.v_compute(data.x)
  const ys = frame.y_scale.v_compute(data.y)
  let best = {distance: Infinity}
  for (let index = 0; index < xs.length; index++) {
    const next = kind === "Curve" && Number.isFinite(xs[index + 1] + ys[index + 1]) ? index + 1 : index
    const dx = xs[next] - xs[index]
    const dy = ys[next] - ys[index]
    const along = ((pointer.x - xs[index]) * dx + (pointer.y - ys[index]) * dy) / (dx * dx + dy * dy || 1)
    const share = Math.min(Math.max(along, 0), 1)
    const foot = {x: xs[index] + share * dx, y: ys[index] + share * dy}
    // A marker wins over the line that it lies on.
    const distance = Math.hypot(pointer.x - foot.x, pointer.y - foot.y) - (kind === "Scatter" ? 5 : 0)
    if (!(distance < best.distance)) continue
    // Only a straight line's values are known between its vertices.
    const vertex = share < 0.5 ? index : next
    best = kind === "Curve" && xs.length === 2
      ? {distance, x: frame.x_scale.invert(foot.x), y: frame.y_scale.invert(foot.y)}
      : {distance, x: data.x[vertex], y: data.y[vertex]}
  }
  return best
}

function valueText(value, digits = 3) {
  return Math.abs(value) < 1e-3 && value !== 0 ? value.toExponential(digits - 1) : rounded(value, digits)
}

const spanText = (low, high) => `${valueText(low, 4)} to ${valueText(high, 4)}`

function cellText({data, look}, {x, y}, axes) {
  const at = data.z.findIndex(
    (_, i) => data.left[i] <= x && x < data.right[i] && data.bottom[i] <= y && y < data.top[i],
  )
  if (at < 0) return null
  return [
    `${look.title}: ${valueText(data.z[at])}`,
    `${axes.x.label}: ${spanText(data.left[at], data.right[at])}`,
    `${axes.y.label}: ${spanText(data.bottom[at], data.top[at])}`,
  ]
}

function bandText({data, label}, {x, y}, axes) {
  const left = data.x.findIndex((each, i) => each <= x && x < data.x[i + 1])
  if (left < 0) return null
  const at = x - data.x[left] < data.x[left + 1] - x ? left : left + 1
  if (!(data.y[at] <= y && y <= data.y2[at])) return null
  const isBar = data.x[1] === data.x[2]
  const where = isBar ? spanText(data.x[left], data.x[left + 1]) : valueText(data.x[at])
  const height = isBar ? valueText(data.y2[at] - data.y[at]) : `${valueText(data.y[at])} to ${valueText(data.y2[at])}`
  return [label, `${axes.x.label}: ${where}`, `${axes.y.label}: ${height}`]
}

/** Return the lines of text for a pixel of a plot, and the point that they describe, if any. */
function valuesAt(pointer, frame, marks, panel) {
  const place = {x: frame.x_scale.invert(pointer.x), y: frame.y_scale.invert(pointer.y)}
  const digits = panel.aspect ? 4 : 3
  const coordinates = ({x, y}) => [
    `${panel.x.label}: ${valueText(x, digits)}`,
    `${panel.y.label}: ${valueText(y, digits)}`,
  ]
  // A map's lines are coasts and borders, which have no values.
  const kinds = panel.aspect ? ["Scatter"] : ["Scatter", "Curve"]
  let nearest = {distance: Infinity}
  for (const mark of marks.filter(({kind}) => kinds.includes(kind))) {
    const point = nearestPoint(mark, frame, pointer)
    if (point.distance <= nearest.distance) nearest = {...point, label: mark.hint ?? mark.label}
  }
  const atPoint = () => ({lines: [nearest.label, ...coordinates(nearest)], point: nearest})
  if (nearest.distance < NEAR) return atPoint()
  for (const mark of marks) {
    const describe = {QuadMesh: cellText, Area: bandText}[mark.kind]
    const lines = describe?.(mark, place, panel)
    if (lines) return {lines}
  }
  const hasLines = !panel.aspect && marks.some(({kind}) => kind === "Curve")
  return hasLines && nearest.distance < Infinity ? atPoint() : {lines: coordinates(place)}
}
