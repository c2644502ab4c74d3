// A browser lets a page that was opened from a file read no other file, so search shows no excerpts there.
if (location.protocol === "file:") {
  DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false
}

// Among search results that are otherwise equal, a page of prose comes before an API page.
document.addEventListener("DOMContentLoaded", () => {
  if (typeof Scorer !== "undefined") {
    Scorer.score = ([page, , , , score]) => (page.startsWith("api/") ? score - 1 : score)
  }
})

// A notebook's picture is wider than the text, so a click opens it at its full size.
document.addEventListener("DOMContentLoaded", () => {
  for (const picture of document.querySelectorAll(".cell_output > img")) {
    const link = Object.assign(document.createElement("a"), { href: picture.src })
    picture.replaceWith(link)
    link.append(picture)
  }
})
