"""Redraws the README's picture, and the landing page's from the first two plots of each app.

python -m scripts.draw_app_pictures
"""

import asyncio
import io
from pathlib import Path

from PIL import Image

from benchmarks.apps import browser, server, settled
from haztools import web
from haztools._base import resources

LOOK = Path(web.__file__).parent / "look"


def save(screenshot: bytes, path: Path) -> None:
    Image.open(io.BytesIO(screenshot)).convert("RGB").quantize(256).save(path, optimize=True)


async def draw(address: str) -> None:
    async with browser(address, []) as visit:
        for app in resources.apps():
            page = await visit(app)
            if app == "explorer":
                await page.get_by_text("The map's shading").wait_for()
                await settled(page)
                save(await page.screenshot(), Path(__file__).parent.parent / "docs/explorer.png")
            await page.set_viewport_size({"width": 1090, "height": 800})
            await page.wait_for_timeout(3000)
            plots = page.locator("figure")
            first, second = [await plots.nth(index).bounding_box() for index in (0, 1)]
            both = first | {"width": second["x"] + second["width"] - first["x"]}
            save(await page.screenshot(clip=both), LOOK / f"{app}.png")


if __name__ == "__main__":
    with server() as serving:
        asyncio.run(draw(serving.address))
