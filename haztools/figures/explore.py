"""Sliders over a figure, in a notebook."""

import contextlib
import html
import io
from collections.abc import Callable
from typing import Any

from haztools._base.errors import InputError
from haztools.figures.figure import Figure
from haztools.figures.redraw import Canvas
from haztools.figures.style import for_pages


def _figure_of(view: Callable[..., Figure], values: dict[str, Any], printed: io.StringIO) -> Figure:
    """Call a view with quick sketches for its panels or, if it fails so, with HoloViews objects."""
    try:
        with for_pages():
            return view(**values)
    except Exception:
        # The view may use HoloViews' own methods. If not, the error comes again.
        printed.seek(0)
        printed.truncate()
    return view(**values)


def explore(view: Callable[..., Figure], /, **controls: Any) -> Any:
    """Show a figure under some controls, and draw it again whenever one of them changes.

    This does the work of ``ipywidgets.interact``. That function draws into an Output widget, whose
    messages can leave papermill waiting for ever; this one fills an Image widget instead. It keeps
    the figure's axes from one move to the next, and so redraws several times sooner.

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
    canvas = Canvas()

    def redraw(change: object = None) -> None:
        printed = io.StringIO()
        with contextlib.redirect_stdout(printed):
            try:
                values = {name: control.value for name, control in controls.items()}
                picture.value = canvas.png(_figure_of(view, values, printed))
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
