"""Driving the apps in Chromium. Every wait is for a state of the page."""

import runpy
import tempfile
from pathlib import Path

import pytest

from haztools._base import resources
from haztools.web import background

# What a plot holds in Bokeh: its axes, and the values of its visible lines and markers.
PLOT = """title => {
    const {model, frame} = [...Bokeh.index].find(view => view.model.name == title)
    const column = name => model.renderers.filter(each => each.visible)
        .map(each => Array.from(each.data_source.data[name] ?? []))
    return {
        x: column("x"),
        y: column("y"),
        x_range: [model.x_range.start, model.x_range.end],
        y_range: [model.y_range.start, model.y_range.end],
        log: [frame.x_scale.type == "LogScale", frame.y_scale.type == "LogScale"],
    }
}"""
PIXEL = """([title, x, y]) => {
    const view = [...Bokeh.index].find(each => each.model.name == title)
    const {left, top} = view.el.getBoundingClientRect()
    return [left + view.frame.x_scale.compute(x), top + view.frame.y_scale.compute(y)]
}"""


def settled(page):
    """Wait until the page shows what its controls say, and return it."""
    page.locator("main[aria-busy=false]").wait_for(state="attached")
    return page


def visit(browse, address):
    """Open an app on a projector's screen."""
    page = browse(address)
    page.set_viewport_size({"width": 1280, "height": 720})
    return settled(page)


def caption(page):
    return settled(page).locator("#summary b").first.inner_text()


def figure(page, title):
    """Return a plot's element, once it is in view and up to date."""
    found = settled(page).get_by_role("figure", name=title, exact=True)
    found.scroll_into_view_if_needed()
    page.wait_for_function(
        """async title => {
            const plot = plots.get(title)
            await plot.queue
            await plot.painted()
            return true
        }""",
        arg=title,
    )
    found.and_(page.locator(":not(.stale)")).wait_for()
    return found


def plot(page, title):
    figure(page, title)
    return page.evaluate(PLOT, title)


def pixel(page, title, x, y):
    figure(page, title)
    return page.evaluate(PIXEL, [title, x, y])


def assert_draws(drawn, values):
    # The apps pool like earthquakes, and send 32-bit numbers.
    assert any(each == pytest.approx(list(values), rel=1e-4) for each in drawn["y"])
    assert max(values) < drawn["y_range"][1]


def key_value(page, name):
    return settled(page).locator("dl > div", has_text=name).locator("dd").first.inner_text()


def slider(page, name):
    return page.get_by_role("slider", name=name, exact=True)


def choose(page, name, label):
    page.get_by_role("combobox", name=name).select_option(label=label)


def type_in(page, name, text):
    field = page.get_by_role("textbox", name=name)
    field.fill(text)
    field.press("Enter")


def hold(page, name):
    """Press the mouse on a slider's left end; return a function that moves it along the track."""
    box = slider(page, name).bounding_box()

    def move(share, steps=1):
        x = box["x"] + 2 + share * (box["width"] - 4)
        page.mouse.move(x, box["y"] + box["height"] / 2, steps=steps)

    move(0)
    page.mouse.down()
    return move


def drag(page, name, share):
    """Drag a slider with the mouse, from its left end to a share of its length."""
    hold(page, name)(share, steps=25)
    page.mouse.up()
    settled(page)


def upload(page, name, data):
    """Upload a file, and wait until it has been read."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, name)
        path.write_bytes(data)
        settled(page).locator("#upload").set_input_files(path)
        page.locator("#upload:enabled").wait_for(timeout=300_000)
    settled(page)


def download(page, label):
    """Return the file that a button gives. A problem shown under the button fails the test."""
    button = page.get_by_role("button", name=label)
    with page.expect_download(timeout=600_000) as arrival:
        button.click()
        page.locator("#files button:disabled").wait_for(state="detached", timeout=600_000)
        assert not any(page.locator("#files button + p").all_inner_texts())
    return arrival.value.path().read_bytes()


def open_board(name):
    """Return an app's dashboard, without a browser."""
    return runpy.run_path(str(resources.apps()[name]))["board"]


def updated(board, **changes):
    """Return a dashboard's reply to some changes, after any work in the background."""
    reply = board.update({name: str(word) for name, word in changes.items()})
    if "waiting" in reply:
        for job in list(background._JOBS.values()):
            job.future.exception()
        return board.update({}) | {"notices": reply["notices"]}
    return reply
