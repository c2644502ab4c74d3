"""The apps in Chromium: from a slider to the redrawn page, and a class of visitors at once."""

import asyncio
import re
import statistics
import subprocess
import sys
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from itertools import product
from typing import Any

import psutil
from playwright.async_api import async_playwright

import haztools as hz
from benchmarks.measuring import Row
from haztools._base import resources
from haztools.reports.export import OFFLINE_FLAGS, find_chromium
from haztools.web.controls import CITIES, RETURN_PERIODS

VISITORS = 30
# Milliseconds from a key on a slider to the last repaint before the page falls quiet.
MOVE = """async (handle, key) => {
    const plots = [...Bokeh.index.all_views()].filter(view => view.model.type == "Figure")
    let last = null
    const note = () => { last = performance.now() }
    plots.forEach(view => view.repainted.connect(note))
    const start = performance.now()
    handle.dispatchEvent(new KeyboardEvent("keydown", {key, bubbles: true}))
    while (performance.now() - (last ?? start) < (last ? 400 : 20000))
        await new Promise(resolve => setTimeout(resolve, 50))
    plots.forEach(view => view.repainted.disconnect(note))
    if (!last) throw Error("nothing was redrawn")
    return last - start
}"""


@contextmanager
def server() -> Iterator[tuple[str, Any]]:
    command = [sys.executable, "-m", "haztools", "app", "--port", "0"]
    process = psutil.Popen(command, stdout=subprocess.PIPE, text=True)
    try:
        yield re.findall(r"http://127\.0\.0\.1:\d+/", process.stdout.readline())[0], process
    finally:
        process.terminate()
        process.wait()


@asynccontextmanager
async def browser(address: str, problems: list[str]) -> AsyncIterator[Any]:
    """A function that opens a page as a new visitor. Requests to anywhere else are aborted."""
    async with async_playwright() as playwright:
        chromium = await playwright.chromium.launch(
            executable_path=find_chromium(), args=list(OFFLINE_FLAGS)
        )

        async def refuse(route: Any) -> None:
            problems.append(f"a request for {route.request.url}")
            await route.abort()

        async def visit(path: str) -> Any:
            page = await chromium.new_page(viewport={"width": 1440, "height": 900})
            page.set_default_timeout(280_000)
            await page.route(re.compile(f"^(?!{re.escape(address)})"), refuse)
            page.on("pageerror", lambda error: problems.append(str(error)))
            await page.goto(address + path)
            await page.locator("canvas").first.wait_for()
            return page

        yield visit
        await chromium.close()


async def redraw(address: str, app: str) -> Row:
    """Six moves of each of the first three sliders."""
    async with browser(address, []) as visit:
        page = await visit(app)
        await page.wait_for_timeout(2000)
        times = [
            await page.locator(".noUi-handle:visible").nth(slider).evaluate(MOVE, key)
            for slider, key in product(range(3), ["ArrowLeft"] * 3 + ["ArrowRight"] * 3)
        ]
    detail = f"slowest {max(times):.0f} ms"
    return Row(f"Slider to redraw, `{app}`", statistics.median(times), 300, "ms", detail)


async def classroom(address: str, process: Any) -> list[Row]:
    """Each visitor has their own settings, moves a slider twice, and must see the right level."""
    problems: list[str] = []
    hazards = {site: hz.site_hazard(site) for site in CITIES.values()}
    cases = list(product(hazards, range(len(RETURN_PERIODS) - 2)))[:VISITORS]

    async def work(page: Any, site: str, start: int) -> None:
        for years in RETURN_PERIODS[start + 1 : start + 3]:
            await page.locator(".noUi-handle").first.press("ArrowRight")
            await page.get_by_text(f"5 % damping, {years} years").wait_for()
            shown = await page.locator("dd").first.inner_text()
            if shown != f"{hazards[site].level('SA(1.0)', years):#.3g}":
                problems.append(f"{site} showed {shown} g at {years} years")

    async with browser(address, problems) as visit:
        pages = await asyncio.gather(
            *(visit(f"explorer?site={s}&return_period={RETURN_PERIODS[i]}") for s, i in cases)
        )
        await asyncio.gather(*(work(page, *case) for page, case in zip(pages, cases, strict=True)))
        memory = process.memory_info().rss / 1e6
    return [
        Row(
            f"{len(pages)} visitors at once, errors, mix-ups and outside requests",
            len(problems),
            1,
            "",
            *problems[:1],
        ),
        Row(f"{len(pages)} visitors at once, the server's memory", memory, 2000, "MB"),
    ]


def rows() -> Iterator[Row]:
    with server() as (address, process):
        for app in resources.apps():
            yield asyncio.run(redraw(address, app))
        yield from asyncio.run(classroom(address, process))
