"""Redraws the landing page's pictures, from the first two plots of each app.

python -m scripts.draw_app_pictures
"""

import asyncio
import io
from pathlib import Path

from PIL import Image

from benchmarks.apps import browser, server
from haztools import bundled, web

LOOK = Path(web.__file__).parent / "look"


async def draw(address: str) -> None:
    async with browser(address, []) as visit:
        for app in bundled.apps():
            page = await visit(app)
            await page.set_viewport_size({"width": 1250, "height": 900})
            await page.wait_for_timeout(3000)
            plots = page.locator(".bk-Figure")
            first, second = [await plots.nth(index).bounding_box() for index in (0, 1)]
            both = first | {"width": second["x"] + second["width"] - first["x"]}
            picture = Image.open(io.BytesIO(await page.screenshot(clip=both))).convert("RGB")
            picture.quantize(128).save(LOOK / f"{app}.png", optimize=True)


if __name__ == "__main__":
    with server() as (address, _):
        asyncio.run(draw(address))
