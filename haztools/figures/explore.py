"""Sliders over a figure, in a notebook."""

import contextlib
import html
import io
from collections.abc import Callable
from typing import Any

from haztools._base.errors import InputError
from haztools.figures.figure import Figure


def explore(view: Callable[..., Figure], /, **controls: Any) -> Any:
    """Show a figure under some controls, and draw it again whenever one of them changes.

    This does the work of ``ipywidgets.interact``. That function draws into an Output widget, whose
    messages can leave papermill waiting for ever; this one fills an Image widget instead.

    Parameters
    ----------
    view : callable
        Takes the controls' values by name and returns a `Figure`. What it prints is shown above
        the figure, and so is an `InputError`.
    **controls : widget or list
        A widget with a value, such as a slider, or a list of choices.

    Returns
    -------
    ipywidgets.VBox
        The controls, the text and the picture. Make it the last line of a cell.
    """
    import ipywidgets as widgets

    for name, control in controls.items():
        if not isinstance(control, widgets.Widget):
            controls[name] = widgets.Dropdown(options=control)
        controls[name].description = controls[name].description or name
    text = widgets.HTML()
    picture = widgets.Image(format="png", layout={"max_width": "100%", "object_fit": "contain"})

    def redraw(change: object = None) -> None:
        printed = io.StringIO()
        with contextlib.redirect_stdout(printed):
            try:
                figure = view(**{name: control.value for name, control in controls.items()})
                picture.value = figure.png()
                picture.layout.display = None
            except InputError as error:
                if change is None:
                    raise
                # An old picture must not stand beside the new values.
                picture.layout.display = "none"
                print(error)
        text.value = f'<pre style="white-space: pre-wrap">{html.escape(printed.getvalue())}</pre>'

    redraw()
    for control in controls.values():
        control.observe(redraw, names="value")
    return widgets.VBox([*controls.values(), text, picture]).add_class("widget-interact")
