// The page's talk with `session.py`. It has at most one view in the making, and then asks for the
// controls as they are by then, so the positions that a drag has passed are never computed.

const STALE_AFTER_MS = 250
const SILENT_AFTER_MS = 10_000
const DRAG_STEP_MS = 100
const POLL_MS = 250
const UPLOAD_PART_BYTES = 1_000_000

const main = document.querySelector("main")
const awaited = new Map()
const plots = new Map()
let channel = null
let lastId = 0
let isLost = false
let changes = null // what the server has yet to hear of
let following = null // the running call of `follow`
let shown = {panels: {}}
let pinned = null
let heightAbove = 0
let isAwaitingRest = false
const timers = {}

function after(name, milliseconds, action) {
  clearTimeout(timers[name])
  timers[name] = setTimeout(action, milliseconds)
}

/** Send a request, and return the promise of its reply. */
function ask(request) {
  return new Promise((resolve) => {
    const id = ++lastId
    awaited.set(id, resolve)
    channel.request = JSON.stringify({...request, id})
  })
}

function start(model) {
  clearTimeout(timers.connection)
  byId("lost").hidden = true
  channel = model
  channel.properties.reply.change.connect(() => {
    const reply = JSON.parse(channel.reply)
    awaited.get(reply.id)(reply)
    awaited.delete(reply.id)
  })
  for (const control of byId("files").querySelectorAll("button, input")) control.disabled = false
  request(Object.fromEntries(new URLSearchParams(location.search)))
}

function announceLoss() {
  isLost = true
  for (const timer of Object.values(timers)) clearTimeout(timer)
  byId("lost").hidden = false
  showWaiting(null)
  main.classList.add("stale")
  for (const control of document.querySelectorAll("aside :is(button, input, select)")) control.disabled = true
}

/** Ask for the view that some changed controls give. */
function request(changed) {
  if (isLost) return
  changes = {...changes, ...changed}
  main.ariaBusy = "true"
  following ??= follow()
}

function change(name, word) {
  clearOldMessages()
  request({[name]: word})
}

function clearOldMessages() {
  showParagraphs(byId("notices"), [])
  for (const note of byId("files").querySelectorAll("p:not(.working)")) note.textContent = ""
}

/** During a drag, wait some milliseconds, or until the handle is let go. */
function pauseWhileDragging(milliseconds) {
  if (![...controls.values()].some((control) => control.isHeld)) return null
  return new Promise((resolve) => {
    setTimeout(resolve, milliseconds)
    addEventListener("pointerup", resolve, {once: true})
  })
}

async function follow() {
  let reply = null
  while (changes && !isLost) {
    // A quick answer comes before the plots can fade, so that a drag does not flicker.
    after("stale", STALE_AFTER_MS, () => main.classList.add("stale"))
    after("silent", SILENT_AFTER_MS, () => showWaiting({text: "The server has not answered yet…"}))
    const asked = performance.now()
    const answer = ask({kind: "view", changes})
    changes = null
    reply = await answer
    clearTimeout(timers.silent)
    // One visitor's drag takes at most half of the server's time.
    const nextAt = asked + Math.max(DRAG_STEP_MS, 2 * (performance.now() - asked))
    await showReply(reply).catch((error) => showProblem(`The page failed: ${error}`, error))
    if (changes) await pauseWhileDragging(nextAt - performance.now())
  }
  following = null
  if (isLost) return
  if (reply.query) setAddress(reply.query)
  if (reply.waiting) return after("poll", POLL_MS, () => request({}))
  main.ariaBusy = "false"
  if (reply.unfinished) awaitRest()
}

async function awaitRest() {
  if (isAwaitingRest) return
  isAwaitingRest = true
  await ask({kind: "rest"})
  isAwaitingRest = false
  request({})
}

function setAddress(query) {
  clearTimeout(timers.address)
  try {
    if (query !== location.search) history.replaceState(null, "", query)
  } catch {
    // Safari limits how often the address may change.
    after("address", 1000, () => setAddress(query))
  }
}

function showProblem(text, error) {
  byId("problem").hidden = !text
  byId("problem").textContent = text
  if (error) reportError(error)
}

function showWaiting(waiting) {
  const [words, bar] = byId("waiting").children
  byId("waiting").hidden = !waiting
  if (!waiting) return
  words.textContent = waiting.text
  if (waiting.fraction) bar.value = waiting.fraction
  else bar.removeAttribute("value")
}

async function showReply(reply) {
  clearTimeout(timers.stale)
  showControls(reply.controls ?? [], changes ?? {}, change)
  // A notice stays until the visitor's next change.
  if (reply.notices?.length) showParagraphs(byId("notices"), reply.notices)
  showProblem(reply.failure ?? reply.problem ?? "")
  showWaiting(reply.waiting)
  byId("pin").disabled = !reply.summary
  main.classList.toggle("stale", !reply.plots)
  if (!reply.plots) return
  const panels = {}
  for (const [title, panel] of Object.entries(reply.plots)) panels[title] = panel ? unpack(panel) : shown.panels[title]
  shown = {panels, summary: reply.summary, click: reply.click}
  await draw()
}

async function draw() {
  showSummary(shown.summary, pinned?.summary, () => pin(null))
  // The plots keep their size when a caption wraps and unwraps.
  const height = document.querySelector("header").offsetHeight + byId("summary").offsetHeight
  if (height > heightAbove || (shown.summary && height < heightAbove - 50)) heightAbove = height
  byId("plots").style.setProperty("--above", `${heightAbove}px`)
  const titles = Object.keys(shown.panels)
  for (const [title, plot] of plots) {
    if (titles.includes(title)) continue
    plot.remove()
    plots.delete(title)
  }
  // A map that is left alone keeps its size, so that the next click lands where it is aimed.
  if (titles.length > 1) byId("plots").classList.toggle("many", titles.length > 4)
  for (const [index, title] of titles.entries()) {
    if (plots.has(title)) continue
    plots.set(title, new Plot(title, moveSite))
    byId("plots").insertBefore(plots.get(title).root, byId("plots").children[index] ?? null)
  }
  await Promise.all(titles.map((title) => plots.get(title).show(shown.panels[title], pinned?.panels[title])))
  // Bokeh paints in the next frame, which a hidden tab never has.
  if (!document.hidden) await nextFrame()
}

function pin(result) {
  pinned = result
  heightAbove = 0
  draw()
}

function moveSite(lon, lat) {
  if (!shown.click) return
  clearOldMessages()
  request({...shown.click, lon: lon.toFixed(2), lat: lat.toFixed(2)})
}

async function download(button, index) {
  const label = button.textContent
  const note = button.nextElementSibling
  note.textContent = ""
  button.disabled = true
  button.textContent = button.dataset.waiting || "Preparing…"
  // The file is for the controls as they stand.
  await following
  const reply = await ask({kind: "download", button: index})
  button.disabled = false
  button.textContent = label
  note.textContent = reply.failure ?? ""
  if (!reply.failure) saveFile(new Blob([bytesOf(reply.data)]), button.dataset.filename)
}

function base64Of(blob) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader()
    reader.onload = () => resolve(reader.result.split(",")[1] ?? "")
    reader.onerror = () => reject(reader.error)
    reader.readAsDataURL(blob)
  })
}

async function sendFile(file, limit) {
  let reply = {received: 0}
  while ("received" in reply) {
    const offset = reply.received
    // A file past the limit stays here, and its size is enough for the server to refuse it.
    const part = file.size > limit ? "" : await base64Of(file.slice(offset, offset + UPLOAD_PART_BYTES))
    reply = await ask({kind: "upload", name: file.name, size: file.size, offset, part})
  }
  return reply
}

async function upload(input) {
  const [file] = input.files
  if (!file) return
  const note = input.parentElement.nextElementSibling
  clearOldMessages()
  input.disabled = true
  note.className = "working"
  note.textContent = `Reading ${file.name}…`
  const unreadable = (error) => ({failure: `${file.name} cannot be read: ${error.message}`})
  const reply = await sendFile(file, Number(input.dataset.limit)).catch(unreadable)
  input.value = ""
  input.disabled = false
  note.className = ""
  note.textContent = reply.failure ?? reply.notes.join(" ")
  if (!reply.failure) request(reply.changes)
}

byId("pin").onclick = async () => {
  await following
  if (shown.summary) pin(shown)
}
byId("upload")?.addEventListener("change", ({target}) => upload(target))
for (const [index, button] of byId("files").querySelectorAll("button").entries()) {
  button.onclick = () => download(button, index)
}
// A page that the Back button restores has lost its connection.
addEventListener("pageshow", ({persisted}) => persisted && location.reload())
// Bokeh says nothing if the first connection fails.
after("connection", 6 * SILENT_AFTER_MS, () => { byId("lost").hidden = false })
