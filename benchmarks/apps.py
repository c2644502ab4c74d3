"""The apps in Chromium: against the release, from hand to picture, and with many visitors."""

import asyncio
import io
import json
import os
import re
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import AsyncIterator, Awaitable, Iterator
from contextlib import asynccontextmanager, contextmanager
from itertools import cycle, product
from pathlib import Path
from typing import Any, NamedTuple

import psutil
from playwright.async_api import async_playwright
from tornado.httpclient import AsyncHTTPClient
from tornado.websocket import websocket_connect

import haztools as hz
from benchmarks.measuring import TIMES, Row, cpu_seconds
from haztools import figures
from haztools._base import resources
from haztools.reports.export import OFFLINE_FLAGS, find_chromium
from haztools.web.controls import CITIES, RETURN_PERIODS

ROOT = Path(__file__).parent.parent
RELEASE = "0f39f70"
VISITORS = 30
TARGETS = {"move": 2.5, "drag": 4, "page load": 3}
# Which of an app's sliders sets a period, if not the second.
PERIOD_SLIDER = {"explorer": 2, "multiple_damping": 2}
# Milliseconds from the next key to the frame in which the page has drawn its result.
STOPWATCH = """() => {
    window.elapsed = new Promise(resolve => addEventListener("keydown", ({timeStamp}) => {
        const main = document.querySelector("main")
        const watcher = new MutationObserver(() => {
            if (main.ariaBusy == "true") return
            watcher.disconnect()
            setTimeout(() => resolve(performance.now() - timeStamp))
        })
        watcher.observe(main, {attributeFilter: ["aria-busy"]})
    }, {once: true}))
}"""


class Server(NamedTuple):
    address: str
    process: Any

    def cpu(self) -> float:
        """Return its CPU seconds so far, with those of its finished workers."""
        return sum(self.process.cpu_times()[:4])

    async def quiet(self) -> None:
        """Wait until it has nothing left to do."""
        before = -1.0
        while self.cpu() - before > 0.015 or self.process.children():
            before = self.cpu()
            await asyncio.sleep(0.6)

    async def cost(self, action: Awaitable[Any]) -> float:
        """Return the CPU seconds that something done in the browser costs it."""
        start = self.cpu()
        await action
        await self.quiet()
        return self.cpu() - start


@contextmanager
def server(folder: Path = ROOT) -> Iterator[Server]:
    """Serve the apps of the haztools in a folder."""
    command = [sys.executable, "-m", "haztools", "app", "--port", "0"]
    settings = os.environ | {"PYTHONPATH": str(folder)}
    process = psutil.Popen(command, stdout=subprocess.PIPE, text=True, cwd=folder, env=settings)
    try:
        yield Server(re.findall(r"http://127\.0\.0\.1:\d+/", process.stdout.readline())[0], process)
    finally:
        process.terminate()
        process.wait()


@contextmanager
def released_server() -> Iterator[Server]:
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True)
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        with server(Path(folder)) as started:
            yield started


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
            page = await chromium.new_page(viewport={"width": 1280, "height": 720})
            page.set_default_timeout(280_000)
            await page.route(re.compile(f"^(?!{re.escape(address)})"), refuse)
            page.on("pageerror", lambda error: problems.append(str(error)))
            await page.goto(address + path)
            await page.locator("canvas").first.wait_for()
            return page

        yield visit
        await chromium.close()


async def settled(page: Any) -> None:
    """Wait until a page shows what its controls say. The release does not tell, and passes."""
    await page.locator("main[aria-busy=true]").wait_for(state="detached")


async def press(page: Any, slider: int, key: str) -> None:
    """Move a slider by a key, and wait for the address to follow."""
    before = await page.evaluate("location.search")
    await page.get_by_role("slider").nth(slider).press(key)
    await page.wait_for_function("before => location.search != before", arg=before)
    await settled(page)


async def drag(page: Any, slider: int) -> None:
    """Drag a slider that is at its start to its end, in 25 steps and a second."""
    handle = page.get_by_role("slider").nth(slider)
    # The release's handle is an element of its own, inside its track.
    left, right, y = await handle.evaluate("""handle => {
        const box = (handle.closest(".noUi-base") ?? handle).getBoundingClientRect()
        return [box.left + 5, box.right - 2, box.top + box.height / 2]
    }""")
    await page.mouse.move(left, y)
    await page.mouse.down()
    start = time.perf_counter()
    for step in range(1, 26):
        await page.mouse.move(left + (right - left) * step / 25, y)
        await asyncio.sleep(start + step / 25 - time.perf_counter())
    await page.mouse.up()
    await settled(page)


async def costs(serving: Server, app: str) -> dict[str, float]:
    """Return the server's CPU seconds for each of the `TARGETS`, at positions new to it."""
    async with browser(serving.address, []) as visit:
        # The first visitor waits for imports, an IDA or a map, which all later ones share.
        page = await visit(app)
        await serving.quiet()

        async def load(years: int) -> None:
            other = await visit(f"{app}?return_period={years}")
            await settled(other)
            await serving.quiet()
            await other.close()

        async def moves() -> None:
            for slider, _ in product(range(3), range(3)):
                await press(page, slider, "ArrowLeft")

        found = {"move": await serving.cost(moves()) / 9}
        slider = PERIOD_SLIDER.get(app, 1)
        await serving.cost(press(page, slider, "Home"))
        found["drag"] = await serving.cost(drag(page, slider))
        found["page load"] = statistics.mean([await serving.cost(load(t)) for t in (50, 5000)])
    return found


async def timed_move(page: Any, slider: int, key: str) -> float:
    await page.evaluate(STOPWATCH)
    await page.get_by_role("slider").nth(slider).press(key)
    return await page.evaluate("elapsed")


async def hand_to_picture(serving: Server, app: str) -> Row:
    """Time three moves of each of the first three sliders, to positions new to the server."""
    async with browser(serving.address, []) as visit:
        page = await visit(f"{app}?return_period=1500&damping=0.12")
        await settled(page)
        await serving.quiet()
        times = [await timed_move(page, slider, "ArrowLeft") for slider in (0, 1, 2) * 3]
    detail = f"slowest {max(times):.0f} ms"
    return Row(f"From key to picture, `{app}`", statistics.median(times), 300, "ms", detail)


async def beside_heavy_work(serving: Server) -> Row:
    """Time one visitor's moves while others upload a flatfile, run an IDA and make a report."""
    flatfile = ROOT / "haztools/data/nga_west2.csv"
    async with browser(serving.address, []) as visit:
        apps = ("explorer", "zagros_conditional_mean", "tank_intensity_measures")
        page, zagros, tank = [await visit(app) for app in apps]
        await zagros.locator("input[type=file]").set_input_files(flatfile)
        await tank.get_by_label("Anchored").check()
        async with zagros.expect_download() as report:
            await zagros.get_by_role("button", name="Download the report").click()
            keys = cycle(["ArrowLeft"] * 20 + ["ArrowRight"] * 20)
            times = []
            while not report.is_done():
                times.append(await timed_move(page, 2, next(keys)))
                await asyncio.sleep(0.5)
    detail = f"median of {len(times)} moves {statistics.median(times):.0f} ms"
    return Row("Slowest move beside an upload, an IDA and a report", max(times), 1000, "ms", detail)


async def classroom(serving: Server) -> list[Row]:
    """Each visitor has their own settings, moves a slider twice, and must see the right level."""
    problems: list[str] = []
    hazards = {site: hz.site_hazard(site) for site in CITIES.values()}
    cases = list(product(hazards, range(len(RETURN_PERIODS) - 2)))[:VISITORS]
    waits: list[float] = []

    async def arrive(site: str, start: int) -> Any:
        page = await visit(f"explorer?site={site}&return_period={RETURN_PERIODS[start]}")
        await settled(page)
        waits.append(time.perf_counter() - opening)
        return page

    async def work(page: Any, site: str, start: int) -> None:
        for years in RETURN_PERIODS[start + 1 : start + 3]:
            await press(page, 0, "ArrowRight")
            shown = await page.locator("dd").first.inner_text()
            if shown != f"{hazards[site].level('SA(1.0)', years):#.3g}":
                problems.append(f"{site} showed {shown} g at {years} years")

    async with browser(serving.address, problems) as visit:
        opening = time.perf_counter()
        cpu = serving.cpu()
        pages = await asyncio.gather(*(arrive(*case) for case in cases))
        cpu = serving.cpu() - cpu
        await asyncio.gather(*(work(page, *case) for page, case in zip(pages, cases, strict=True)))
        memory = serving.process.memory_info().rss / 1e6
    title = f"{len(pages)} browsers at once"
    detail = f"all had plots after {max(waits):.0f} s; the server worked for {cpu:.1f} s of that"
    return [
        Row(f"{title}, errors, mix-ups and outside requests", len(problems), 1, "", *problems[:1]),
        Row(f"{title}, the server's memory", memory, 2000, "MB", detail),
    ]


async def rush(serving: Server) -> Row:
    """Time the server's answers to visitors who arrive at once, each with settings of their own.

    They speak Bokeh's protocol without a browser, since 30 of those would take the server's cores.
    """
    address = f"{serving.address}explorer"
    client = AsyncHTTPClient(force_instance=True, max_clients=VISITORS)

    async def wait(number: int) -> float:
        start = time.perf_counter()
        page = (await client.fetch(address, request_timeout=280)).body.decode()
        token = re.findall(r'"token":"(.*?)"', page)[0]
        channel = {"id": re.findall(r'"root_ids":\["(.*?)"', page)[0]}
        socket = await websocket_connect(f"ws{address[4:]}/ws", subprotocols=["bokeh", token])
        # Bokeh takes no request until it has acknowledged the connection.
        await socket.read_message()

        async def exchange(kind: str, content: Any, awaited: str) -> None:
            for part in ({"msgid": kind, "msgtype": kind}, {}, content):
                await socket.write_message(json.dumps(part))
            message: Any = ""
            while awaited not in message:
                message = await socket.read_message()
                assert message is not None, "The server closed a visitor's connection."

        await exchange("PULL-DOC-REQ", {}, '"roots"')
        changes = {"site": list(CITIES.values())[number % 3], "t_star": f"{0.21 + number / 20:g}"}
        request = json.dumps({"id": 1, "kind": "view", "changes": changes})
        event = {"kind": "ModelChanged", "model": channel, "attr": "request", "new": request}
        await exchange("PATCH-DOC", {"events": [event]}, "Peak over threshold")
        socket.close()
        return time.perf_counter() - start

    waits = await asyncio.gather(*map(wait, range(VISITORS)))
    detail = f"median {statistics.median(waits):.1f} s"
    return Row(f"{VISITORS} visitors at once, the longest wait", max(waits), 10, "s", detail)


def against_the_release(serving: Server, released: Server, app: str) -> Iterator[Row]:
    ours = asyncio.run(costs(serving, app))
    theirs = asyncio.run(costs(released, app))
    for work, target in TARGETS.items():
        detail = f"{1000 * ours[work]:.0f} against {1000 * theirs[work]:.0f} ms"
        ratio = theirs[work] / ours[work]
        yield Row(f"Server CPU for a {work}, `{app}`", ratio, target, TIMES, detail)


def widget() -> Row:
    """Time a notebook's widget of three panels, against drawing each figure afresh."""
    hazard = hz.site_hazard("laquila")

    def view(years: float) -> figures.Figure:
        peak = hazard.pot("SA(1.0)", years)
        on_curve = figures.pot_on_curve(hazard.curve(peak.im), peak)
        spectra = figures.pot_spectra(hazard.pot_spectrum(years))
        return figures.Figure([on_curve, figures.pot_density(peak), spectra])

    choice = figures.explore(view, years=RETURN_PERIODS).children[0]
    positions = cycle(RETURN_PERIODS[1:])
    ours = cpu_seconds(lambda: setattr(choice, "value", next(positions)), 9)
    afresh = cpu_seconds(lambda: view(next(positions)).png(), 5)
    detail = f"{1000 * ours:.0f} against {1000 * afresh:.0f} ms"
    return Row(
        "A notebook's widget, against a figure drawn afresh", afresh / ours, 3, TIMES, detail
    )


def rows() -> Iterator[Row]:
    yield widget()
    with server() as serving:
        with released_server() as released:
            for app in resources.apps():
                yield from against_the_release(serving, released, app)
        for app in resources.apps():
            yield asyncio.run(hand_to_picture(serving, app))
        yield asyncio.run(beside_heavy_work(serving))
        yield asyncio.run(rush(serving))
        yield from asyncio.run(classroom(serving))
