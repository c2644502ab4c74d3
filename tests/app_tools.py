"""Driving the apps in Chromium."""

import pytest

# Every plot's title and axis limits, and the data that it draws.
PLOTS = """() => [...Bokeh.index.all_views()].filter(view => view.model.type == 'Figure')
    .map(({model}) => ({
        title: model.title.text.replaceAll("\\n", " "),
        top: model.y_range.end,
        y: model.renderers.map(r => Array.from(r.data_source.data.y ?? [])),
    }))"""


def plot_titled(page, words):
    words = words.replace("\n", " ")
    page.wait_for_function(f"words => ({PLOTS})().some(p => p.title.includes(words))", arg=words)
    return next(plot for plot in page.evaluate(PLOTS) if words in plot["title"])


def assert_draws(plot, values):
    assert any(drawn == pytest.approx(list(values)) for drawn in plot["y"])
    assert max(values) < plot["top"]


def key_value(page, name):
    return page.locator("dl > div", has_text=name).locator("dd").first.inner_text()


def press(page, slider, key):
    page.locator(".noUi-handle").nth(slider).press(key)


def upload(page, name, data):
    file = {"name": name, "mimeType": "text/plain", "buffer": data}
    page.locator("input[type=file]").set_input_files(file)


def download(page, label):
    """The file that a button gives. A problem shown under the button fails the test."""
    arrivals = []
    page.once("download", lambda arrival: arrivals.append(arrival))
    page.get_by_role("button", name=label).click()
    for _ in range(1500):
        assert not any(page.locator("button + p").all_inner_texts())
        if arrivals:
            return arrivals[0].path().read_bytes()
        page.wait_for_timeout(200)
    raise TimeoutError(label)
