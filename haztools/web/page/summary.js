// The caption and the key numbers, each beside its pinned value.

/** Return the lines that say what the plots show. */
function captions() {
  return [...byId("summary").querySelectorAll(":scope > p")].flatMap((line) =>
    [...line.querySelectorAll("b, span")].map((part) => part.textContent).filter(Boolean),
  )
}

/** Return the explanations of the symbols in a heading. */
function meanings(heading) {
  const words = heading.split(/[ ()]+/)
  const rows = [...byId("symbols").querySelectorAll("tr")].map((row) => [...row.cells].map((cell) => cell.textContent))
  const isUsed = ([symbol]) => words.includes(symbol) || heading.startsWith(`${symbol} `)
  return rows.filter(isUsed).map((row) => row.join(": ")).join("\n")
}

function showSummary(summary, pinned, unpin) {
  showParagraphs(byId("notes"), summary?.notes ?? [])
  const parts = summary ? [element("p", {}, ...captionOf(summary, ""))] : []
  if (pinned) {
    const button = element("button", {type: "button"}, "Unpin")
    button.onclick = unpin
    const inForce = pinned.inForce === summary?.inForce ? "" : pinned.inForce
    parts.push(element("p", {class: "pinned"}, ...captionOf({...pinned, inForce}, "Pinned: "), " ", button))
  }
  if (summary) parts.push(numbersOf(summary, pinned))
  byId("summary").replaceChildren(...parts)
}

function captionOf({caption, inForce}, prefix) {
  return [element("b", {}, prefix + caption), " ", element("span", {}, inForce)]
}

function numbersOf({columns, rows}, pinned) {
  // Sa at one period is set against Sa at another.
  const kindOf = (heading) => heading.replace(/\d[\d.]*(?= [sg])/g, "")
  const cell = (row, column) => {
    const at = pinned?.columns.findIndex((heading) => kindOf(heading) === kindOf(columns[column]))
    const before = pinned?.rows[row]?.[at]
    const isName = rows.length > 1 && column === 0
    if (before === undefined || isName) return [rows[row][column]]
    return [rows[row][column], element("small", {class: "pinned", title: `Pinned ${pinned.columns[at]}`}, before)]
  }
  if (rows.length === 1) {
    const tile = (heading, column) =>
      element("div", {title: meanings(heading)}, element("dt", {}, heading), element("dd", {}, ...cell(0, column)))
    return element("dl", {}, ...columns.map(tile))
  }
  const head = element("tr", {}, ...columns.map((heading) => element("th", {title: meanings(heading)}, heading)))
  const body = rows.map((cells, row) => element("tr", {}, ...cells.map((_, at) => element("td", {}, ...cell(row, at)))))
  return element("div", {class: "wide"}, element("table", {}, head, ...body))
}
