"""Driving the apps in Chromium."""

import pytest

# Every plot's title and axis limits, and the data that it draws.
PLOTS = """() => [...Bokeh.documents[0].all_models].filter(m => m.type == 'Figure').map(plot => ({
    title: plot.title.text,
    top: plot.y_range.end,
    y: plot.renderers.map(r => Array.from(r.data_source.data.y ?? [])),
}))"""


def plot_titled(page, words):
    page.wait_for_function(f"words => ({PLOTS})().some(p => p.title.includes(words))", arg=words)
    return next(plot for plot in page.evaluate(PLOTS) if words in plot["title"])


def assert_draws(plot, values):
    assert any(drawn == pytest.approx(list(values)) for drawn in plot["y"])
    assert max(values) < plot["top"]


def press(page, slider, key):
    page.locator(".noUi-handle").nth(slider).press(key)
