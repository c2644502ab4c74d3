// The controls. Each is made from what `form.py` says of it, and calls `change(name, word)`.
// Only the server judges a value, so the page and the address accept the same ones.

class Choice {
  constructor({name, label}, change) {
    this.select = element("select", {id: name})
    this.select.onchange = () => change(name, this.select.value)
    this.root = element("div", {class: "choice"}, element("label", {for: name}, label), this.select)
  }

  show({options, word}) {
    if (JSON.stringify(options) !== this.options) {
      this.options = JSON.stringify(options)
      this.select.replaceChildren(...options.map(([value, text]) => element("option", {value}, text)))
    }
    if (this.select.value !== word) this.select.value = word
  }
}

class Switch {
  constructor({name, label}, change) {
    this.box = element("input", {type: "checkbox"})
    this.box.onchange = () => change(name, String(this.box.checked))
    this.root = element("label", {class: "switch"}, this.box, ` ${label}`)
  }

  show({word}) {
    this.box.checked = word === "true"
  }
}

/** A field that shows a number times `factor`, and never overwrites what is being typed. */
class Field {
  constructor(attributes, factor, send) {
    this.input = element("input", {type: "text", autocomplete: "off", enterkeyhint: "done", ...attributes})
    this.isEdited = false
    this.input.oninput = () => { this.isEdited = true }
    const finish = () => {
      if (!this.isEdited) return
      this.isEdited = false
      const text = this.input.value.trim()
      // The unit may be typed too.
      const digits = factor === 100 ? text.replace(/%$/, "") : text
      send(digits && Number.isFinite(Number(digits)) ? String(Number(digits) / factor) : text)
    }
    this.input.onblur = finish
    this.input.onchange = finish
    this.input.onkeydown = (event) => event.key === "Enter" && finish()
  }

  show(text) {
    if (!this.isEdited && this.input.value !== text) this.input.value = text
  }
}

class NumberControl {
  constructor({name, label, unit}, change) {
    this.unit = unit
    const attributes = {id: name, "aria-label": `${label} (${unit.name})`}
    this.field = new Field(attributes, unit.factor, (word) => change(name, word))
    this.unitName = element("span", {}, unit.name)
    const caption = element("label", {for: name}, label)
    this.root = element("div", {class: "number"}, caption, this.field.input, this.unitName)
  }

  show({value, placeholder}) {
    this.field.input.placeholder = placeholder
    this.showValue(value)
  }

  /** Show a value, and return it in words. */
  showValue(value) {
    const isNamed = value === 0 && this.unit.zero
    const number = value === null ? "" : rounded(value * this.unit.factor, 7)
    this.field.show(isNamed ? this.unit.zero : number)
    this.unitName.style.visibility = isNamed ? "hidden" : ""
    return isNamed ? this.unit.zero : `${number} ${this.unit.name}`
  }
}

class Slider extends NumberControl {
  constructor(control, change) {
    super(control, change)
    const {name, label, exposure} = control
    this.root.className = "slider"
    this.usualStops = []
    this.stops = []
    this.range = element("input", {type: "range", min: 0, "aria-label": label})
    this.range.oninput = () => {
      const value = this.stops[this.range.value]
      this.showValue(value)
      change(name, String(value))
    }
    this.range.onpointerdown = () => { this.isHeld = true }
    for (const end of ["pointerup", "pointercancel", "blur"]) addEventListener(end, () => { this.isHeld = false })
    this.root.append(this.range)

    this.exposure = exposure
    if (exposure) {
      const attributes = {"aria-label": `Probability in ${exposure} years (%)`}
      this.chance = new Field(attributes, 100, (word) => change("probability", word))
      this.root.append(element("label", {class: "chance"}, "or ", this.chance.input, ` % in ${exposure} years`))
    }
  }

  show({value, stops}) {
    this.showValue(value)
    // The handle stays under the hand.
    if (this.isHeld) return
    if (stops.length) this.usualStops = stops
    // A typed value gets a stop of its own, from which the arrow keys reach its neighbours.
    this.stops = [...new Set([...this.usualStops, value])].sort((a, b) => a - b)
    this.range.max = this.stops.length - 1
    this.range.value = this.stops.indexOf(value)
    this.range.disabled = this.stops.length < 2
  }

  showValue(value) {
    let words = super.showValue(value)
    if (this.exposure) {
      const exact = -100 * Math.expm1(-this.exposure / value)
      // 475 years stands for 10 %, though it gives 9.99 %.
      const percent = rounded(exact, Math.abs(rounded(exact, 2) / exact - 1) < 1e-3 ? 2 : 3)
      this.chance.show(percent)
      words += `, ${percent} % in ${this.exposure} years`
    }
    this.range.setAttribute("aria-valuetext", words)
    return words
  }
}

const CONTROL_KINDS = {choice: Choice, switch: Switch, number: NumberControl, slider: Slider}
const controls = new Map()

/** Show the controls as the server has them, but for those that have `moved` on since. */
function showControls(states, moved, change) {
  for (const state of states) {
    if (!controls.has(state.name)) {
      const control = new CONTROL_KINDS[state.kind](state, change)
      control.root.title = state.about
      byId(state.kind === "slider" ? "sliders" : "fields").append(control.root)
      controls.set(state.name, control)
    }
    const control = controls.get(state.name)
    control.root.hidden = !state.shown
    if (!(state.name in moved)) control.show(state)
  }
}
