// A plot, drawn with BokehJS from what `plots.py` says of it.
// It is built again only when its kinds of elements change; otherwise it just gets new numbers.

const IS_TOUCH = matchMedia("(pointer: coarse)").matches
const LONGEST_PAINT_MS = 1000

/** Decode the numbers of a panel's elements. */
function unpack(panel) {
  for (const each of panel.elements) {
    each.packed = Object.values(each.columns).join()
    each.data = {}
    for (const [name, text] of Object.entries(each.columns)) each.data[name] = new Float32Array(bytesOf(text).buffer)
  }
  return panel
}

/** Return what to draw of a pinned panel: its lines and markers, and the outline of its bars. */
function pinnedMarks(pinned, panel) {
  if (!pinned || ["x", "y"].some((name) => quantity(pinned[name]) !== quantity(panel[name]))) return []
  const isWanted = ({kind, label, look, data}) => {
    if (panel.aspect) return look.marker === "triangle"
    // Bundles of records would hide everything else.
    return label && (kind === "Scatter" || (kind === "Curve" && look.line_width > 1 && data.x.length > 1))
  }
  const marks = pinned.elements.filter(isWanted)
  const bars = pinned.elements.findLast(({kind, data}) => kind === "Area" && data.x[1] === data.x[2])
  if (bars) {
    const outline = {x: bars.data.x, y: bars.data.y2}
    marks.push({...bars, kind: "Curve", label: "all", look: {color: "#222222"}, data: outline})
  }
  return marks.map((mark) => {
    const wider = mark.kind === "Curve" ? {line_width: 5, line_dash: "solid"} : {size: 1.4 * mark.look.size}
    const look = {...mark.look, ...wider, alpha: 0.3}
    return {...mark, look, label: "Pinned", hint: `Pinned: ${mark.label}`}
  })
}

/** Return the legend's entry that a mark hides with: its own, or a neighbour's of its colour. */
function entryOf(marks, index) {
  const sharesColor = (other) => other?.label && other.look.color === marks[index].look.color
  if (marks[index].label) return marks[index].label
  return [marks[index + 1], marks[index - 1]].find(sharesColor)?.label
}

function addGlyph(plot, {kind, look}, source, fontSize) {
  const field = (name) => ({field: name})
  const xy = {source, x: field("x"), y: field("y")}
  if (kind === "Curve") return plot.line({...xy, ...look})
  if (kind === "Scatter") return plot.scatter({...xy, ...look})
  if (kind === "Labels") return plot.text({...xy, ...look, text: field("text"), anchor: "center"})
  if (kind === "Area") {
    return plot.varea({source, x: xy.x, y1: xy.y, y2: field("y2"), fill_color: look.color, fill_alpha: look.alpha})
  }
  const Mapper = look.log ? Bokeh.LogColorMapper : Bokeh.LinearColorMapper
  const mapper = new Mapper({palette: look.palette, low: 0.1, high: 1})
  const bar = new Bokeh.ColorBar({
    color_mapper: mapper,
    title: look.title,
    width: 8,
    padding: 2,
    title_text_font_style: "normal",
    title_text_font_size: fontSize,
    major_label_text_font_size: fontSize,
  })
  plot.add_layout(bar, "right")
  const edges = Object.fromEntries(["left", "right", "top", "bottom"].map((name) => [name, field(name)]))
  const color = {field: "z", transform: mapper}
  return plot.quad({source, ...edges, fill_color: color, line_color: color, line_width: 0.5})
}

class Plot {
  /** `onClick` gets the coordinates of a click on a map. */
  constructor(title, onClick) {
    this.title = title
    this.log = {} // the visitor's own choice, by axis
    this.hiddenEntries = new Set()
    this.isZoomed = false
    this.isInView = true
    this.queue = Promise.resolve()

    const button = (text, hint, action) => {
      const made = element("button", {type: "button", title: hint, "aria-label": `${hint}: ${title}`}, text)
      made.onclick = action
      return made
    }
    this.logButtons = {
      x: button("log x", "Log x axis", () => this.switchScale("x")),
      y: button("log y", "Log y axis", () => this.switchScale("y")),
    }
    this.resetButton = button("↺", "Undo the zoom", () => this.setZoomed(false))
    this.resetButton.hidden = true
    const buttons = [
      this.resetButton,
      ...Object.values(this.logButtons),
      button("+", "Zoom in", () => this.zoomIn()),
      button("↓", "Save as PNG", () => this.save()),
    ]
    this.tip = element("div", {class: "tip", role: "tooltip", hidden: ""})
    this.dot = element("div", {class: "dot", hidden: ""})
    this.holder = element("div", {style: "position: absolute; inset: 0"})
    this.drawing = element("div", {class: "drawing"}, this.holder, this.tip, this.dot)
    const caption = element("figcaption", {}, element("h2", {}, title), ...buttons)
    this.root = element("figure", {"aria-label": title}, caption, this.drawing)
    this.followPointer(onClick)

    this.observer = new IntersectionObserver((entries) => {
      this.isInView = entries.at(-1).isIntersecting
      this.refresh()
    })
    this.observer.observe(this.root)
  }

  /** Show a panel, over a pinned one. A plot that is out of view waits until it is scrolled to. */
  show(panel, pinned) {
    if (panel !== this.panel || pinned !== this.pinned) this.isOutdated = true
    this.panel = panel
    this.pinned = pinned
    return this.refresh()
  }

  refresh() {
    const drawn = this.queue.then(async () => {
      if (this.isOutdated && this.isInView) await this.draw()
      this.root.classList.toggle("stale", this.isOutdated)
    })
    // One failure must not stop all later drawing.
    this.queue = drawn.catch(() => {})
    return drawn
  }

  remove() {
    this.observer.disconnect()
    this.isInView = false
    this.root.remove()
    this.queue.then(() => this.discard())
  }

  discard() {
    const owner = this.plot?.document
    this.view?.remove()
    this.view = null
    if (owner) Bokeh.documents.splice(Bokeh.documents.indexOf(owner), 1)
  }

  isLog(name) {
    return this.log[name] ?? this.panel[name].log
  }

  switchScale(name) {
    this.log[name] = !this.isLog(name)
    this.isOutdated = true
    this.refresh()
  }

  async draw() {
    this.isOutdated = false
    this.hideTip()
    const {panel} = this
    const ghosts = pinnedMarks(this.pinned, panel)
    // Pinned lines lie over what is filled, and under the other lines.
    const isFilled = ({kind}) => kind === "QuadMesh" || kind === "Area"
    const firstLine = Math.max(panel.elements.findIndex((each) => !isFilled(each)), 0)
    this.marks = panel.elements.toSpliced(firstLine, 0, ...ghosts)
    this.drawn = ghosts.length && !panel.aspect ? [panel, this.pinned] : [panel]

    const scales = JSON.stringify(["x", "y"].map((name) => [this.isLog(name), quantity(panel[name])]))
    if (scales !== this.scales) this.isZoomed = false
    this.scales = scales
    const kinds = this.marks.map(({kind, look, label}) => [kind, look, Boolean(label)])
    const structure = JSON.stringify([scales, kinds, panel.grid])
    const isNew = structure !== this.structure
    this.structure = structure
    if (isNew) this.build()
    this.fill()
    if (isNew) {
      this.view = await Bokeh.Plotting.show(this.plot, this.holder)
      await this.painted()
    }
  }

  /** Wait for Bokeh to paint. If one of its timers is late, it paints but never says so. */
  painted() {
    return Promise.race([this.view?.ready, new Promise((resolve) => setTimeout(resolve, LONGEST_PAINT_MS))])
  }

  build() {
    const {panel, marks} = this
    const zoom = this.isZoomed && [this.plot.x_range, this.plot.y_range].map(({start, end}) => ({start, end}))
    this.discard()
    const em = parseFloat(getComputedStyle(document.body).fontSize)
    const fontSize = `${Math.round(0.85 * em)}px`
    this.tools = IS_TOUCH
      ? [new Bokeh.PanTool(), new Bokeh.WheelZoomTool()]
      : [new Bokeh.BoxZoomTool({match_aspect: Boolean(panel.aspect)}), new Bokeh.WheelZoomTool({modifiers: {ctrl: true}})]
    const plot = Bokeh.Plotting.figure({
      name: this.title,
      x_range: new Bokeh.Range1d(zoom ? zoom[0] : {}),
      y_range: new Bokeh.Range1d(zoom ? zoom[1] : {}),
      x_axis_type: this.isLog("x") ? "log" : "linear",
      y_axis_type: this.isLog("y") ? "log" : "linear",
      x_axis_location: null,
      y_axis_location: null,
      tools: this.tools,
      toolbar_location: null,
      sizing_mode: "stretch_both",
      // Room for most tick labels, so that the frame keeps still while a slider moves.
      min_border_left: Math.round((panel.grid && !panel.aspect ? 3.9 : 3) * em),
      min_border_right: 12,
      lod_threshold: null,
    })
    plot.toolbar.active_drag = IS_TOUCH ? null : this.tools[0]
    plot.toolbar.active_scroll = IS_TOUCH ? null : this.tools[1]
    // The grid that comes with a figure would not follow our ticks.
    plot.center = []
    this.plot = plot
    this.axes = {}
    for (const [dimension, name] of ["x", "y"].entries()) {
      const axis = makeAxis(this.isLog(name), fontSize)
      this.axes[name] = axis
      plot.add_layout(axis, name === "x" ? "below" : "left")
      if (panel.grid && !panel.aspect) plot.add_layout(new Bokeh.Grid({dimension, ticker: axis.ticker}))
      plot[`${name}_range`].change.connect(() => this.isFitting || this.isZoomed || this.setZoomed(true))
      this.logButtons[name].hidden = Boolean(panel.aspect) || !panel.grid
      this.logButtons[name].setAttribute("aria-pressed", this.isLog(name))
    }
    if (panel.aspect) {
      for (const size of ["inner_width", "inner_height"]) plot.properties[size].change.connect(() => this.fit())
    }

    this.sources = marks.map((mark) => new Bokeh.ColumnDataSource({data: this.columnsOf(mark)}))
    this.filled = marks.map(({packed}) => packed)
    this.renderers = marks.map((mark, index) => addGlyph(plot, mark, this.sources[index], fontSize))
    this.addLegend(`${Math.round(0.78 * em)}px`)
    this.setZoomed(this.isZoomed)
  }

  addLegend(fontSize) {
    const {marks} = this
    const labels = [...new Set(marks.map(({label}) => label).filter(Boolean))]
    labels.sort((a, b) => (a === "Pinned") - (b === "Pinned"))
    this.items = labels.map((label) => {
      const renderers = this.renderers.filter((_, index) => entryOf(marks, index) === label)
      const item = new Bokeh.LegendItem({label: {value: label}, renderers})
      for (const renderer of renderers) renderer.visible = !this.hiddenEntries.has(label)
      renderers[0].properties.visible.change.connect(() => {
        this.hiddenEntries[renderers[0].visible ? "delete" : "add"](item.label.value)
      })
      return {item, index: marks.findIndex((mark) => mark.label === label)}
    })
    if (!labels.length) return
    this.legend = new Bokeh.Legend({
      items: this.items.map(({item}) => item),
      click_policy: "hide",
      background_fill_alpha: 0.7,
      border_line_color: null,
      label_text_font_size: fontSize,
      glyph_height: 13,
      label_height: IS_TOUCH ? 18 : 13,
      margin: 3,
      padding: 2,
      spacing: 0,
    })
    this.plot.add_layout(this.legend)
  }

  /** Return a mark's columns. On a log axis, a line breaks at zero and a band reaches far down. */
  columnsOf({kind, data, text}) {
    const columns = text ? {text} : {}
    for (const [name, values] of Object.entries(data)) {
      const floor = kind === "Area" ? 1e-30 : NaN
      const isLog = "xy".includes(name[0]) && this.isLog(name[0])
      columns[name] = isLog ? values.map((value) => (value <= 0 ? floor : value)) : values
    }
    return columns
  }

  fill() {
    for (const [index, mark] of this.marks.entries()) {
      if (mark.limits) {
        const [low, high] = mark.limits
        this.renderers[index].glyph.fill_color.transform.setv({low, high})
      }
      if (mark.packed !== this.filled[index]) this.sources[index].data = this.columnsOf(mark)
      this.filled[index] = mark.packed
    }
    for (const {item, index} of this.items) item.label = {value: this.marks[index].label}
    // On a linear axis, what fell across a log one hugs the bottom.
    const isFlattened = this.panel.y.log && !this.isLog("y")
    if (this.items.length) this.legend.location = isFlattened ? "top_right" : this.panel.legend
    for (const name of ["x", "y"]) this.axes[name].axis_label = this.axisLabel(name)
    this.fit()
  }

  /** Return an axis's label, which must be true of a pinned result too. */
  axisLabel(name) {
    const labels = new Set(this.drawn.map((panel) => panel[name].label))
    return labels.size > 1 ? quantity(this.panel[name]) : this.panel[name].label
  }

  /** Make the axes hold the data, unless the visitor has zoomed. */
  fit() {
    if (this.isZoomed) return
    let limits = ["x", "y"].map((name) => {
      const values = () => this.marks.flatMap(({data}) => [...(data[name] ?? []), ...(data[`${name}2`] ?? [])])
      return limitsOf(this.drawn.map((panel) => panel[name]), this.isLog(name), values)
    })
    const frame = this.view?.frame.bbox
    if (this.panel.aspect && frame?.width && frame.height) {
      limits = shapedLimits(...limits, this.panel.aspect, frame.width, frame.height)
    }
    this.isFitting = true
    this.plot.x_range.setv({start: limits[0][0], end: limits[0][1]})
    this.plot.y_range.setv({start: limits[1][0], end: limits[1][1]})
    this.isFitting = false
  }

  setZoomed(isZoomed) {
    this.isZoomed = isZoomed
    this.resetButton.hidden = !isZoomed
    // A finger scrolls the page until the plot is zoomed, and then pans and pinches the plot.
    if (IS_TOUCH) for (const tool of this.tools) tool.active = isZoomed
    this.fit()
  }

  zoomIn() {
    const {bbox, x_scale, y_scale} = this.view.frame
    const x = [0.2, 0.8].map((share) => x_scale.invert(bbox.left + share * bbox.width))
    const y = [0.8, 0.2].map((share) => y_scale.invert(bbox.top + share * bbox.height))
    this.plot.x_range.setv({start: x[0], end: x[1]})
    this.plot.y_range.setv({start: y[0], end: y[1]})
  }

  followPointer(onClick) {
    const pixelOf = (event) => {
      const {left, top} = this.drawing.getBoundingClientRect()
      const pixel = {x: event.clientX - left, y: event.clientY - top}
      const isOnLegend = event.composedPath().some((node) => node.classList?.contains("bk-Legend"))
      return !isOnLegend && this.view?.frame.bbox.contains(pixel.x, pixel.y) ? pixel : null
    }
    const listen = (kind, action) => this.drawing.addEventListener(kind, action, {capture: true})
    let pressed = null
    listen("pointermove", (event) => this.showTip(event.buttons && !IS_TOUCH ? null : pixelOf(event)))
    listen("pointerdown", (event) => {
      pressed = pixelOf(event)
      this.showTip(pressed)
    })
    listen("pointerup", (event) => {
      const pixel = pixelOf(event)
      const isClick = pressed && pixel && Math.hypot(pixel.x - pressed.x, pixel.y - pressed.y) < 5
      if (!isClick || !this.panel.aspect || event.button) return
      onClick(this.view.frame.x_scale.invert(pixel.x), this.view.frame.y_scale.invert(pixel.y))
    })
    listen("dblclick", () => this.view && this.setZoomed(false))
    this.drawing.onpointerleave = (event) => event.pointerType === "mouse" && this.hideTip()
    this.drawing.onpointercancel = () => this.hideTip()
  }

  showTip(pixel) {
    if (!pixel) return this.hideTip()
    const {frame} = this.view
    const visible = this.marks.filter((_, index) => this.renderers[index].visible)
    const axes = {x: {label: this.axisLabel("x")}, y: {label: this.axisLabel("y")}, aspect: this.panel.aspect}
    const {lines, point} = valuesAt(pixel, frame, visible, axes)
    this.tip.textContent = lines.filter(Boolean).join("\n")
    // The text keeps to the half of the plot that the pointer is not in.
    const isLow = pixel.y > frame.bbox.top + frame.bbox.height / 2
    this.tip.style.cssText = `left: 50%; top: ${pixel.y + (isLow ? -20 : 20)}px; translate: -50% ${isLow ? -100 : 0}%`
    this.tip.hidden = false
    const at = point && [frame.x_scale.compute(point.x), frame.y_scale.compute(point.y)]
    this.dot.hidden = !(at && frame.bbox.contains(...at))
    if (at) this.dot.style.cssText = `left: ${at[0]}px; top: ${at[1]}px`
  }

  hideTip() {
    this.tip.hidden = true
    this.dot.hidden = true
  }

  /** Save the plot under its title and the page's captions, so that the picture stands alone. */
  save() {
    const picture = this.view.export("png").canvas
    const line = 18 * devicePixelRatio
    const lines = [this.title, ...captions()]
    const canvas = element("canvas", {width: picture.width, height: picture.height + line * (lines.length + 0.5)})
    const pen = canvas.getContext("2d")
    pen.fillStyle = "#fff"
    pen.fillRect(0, 0, canvas.width, canvas.height)
    pen.drawImage(picture, 0, canvas.height - picture.height)
    pen.fillStyle = "#222"
    for (const [index, text] of lines.entries()) {
      pen.font = `${index ? "" : "bold "}${0.7 * line}px sans-serif`
      pen.fillText(text, line / 3, line * (index + 1), canvas.width - line)
    }
    canvas.toBlob((blob) => saveFile(blob, `${this.title.toLowerCase().replace(/\W+/g, "_")}.png`))
  }
}
