// Small helpers that the other scripts share.

const byId = (id) => document.getElementById(id)

/** Make an element. Strings among its children stay text, whatever they hold. */
function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag)
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value)
  made.append(...children)
  return made
}

/** Write a number with at most so many significant digits. */
function rounded(value, digits) {
  return String(Number(value.toPrecision(digits)))
}

function bytesOf(base64) {
  const text = atob(base64)
  const bytes = new Uint8Array(text.length)
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index)
  return bytes
}

function saveFile(blob, filename) {
  const address = URL.createObjectURL(blob)
  element("a", {href: address, download: filename}).click()
  setTimeout(() => URL.revokeObjectURL(address), 60_000)
}

/** Fill an element with a paragraph for each text, unless it has those already. */
function showParagraphs(parent, texts) {
  if (parent.textContent === texts.join("")) return
  parent.replaceChildren(...texts.map((text) => element("p", {}, text)))
}

const nextFrame = () => new Promise((resolve) => requestAnimationFrame(resolve))
