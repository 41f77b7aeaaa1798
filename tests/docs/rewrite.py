"""Write the manual's listings, outputs and pictures afresh: `python tests/docs/rewrite.py [PAGE ...]`.

Pictures of reports need Chromium. `pages.py` says how a page asks for each of these.
"""

import base64
import io
import shutil
import sys
import tempfile
from pathlib import Path

from PIL import Image

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from browser import Browser
from docs.pages import PAGES, installs, run, steps_of

WIDTH, GREATEST_HEIGHT = 1100, 1200


def screenshot(path, anchor, folder):
    """The section whose id is `anchor`; or else the page from its top to the end of its first section."""
    browser = Browser(shutil.which("chromium"), folder / "profile")
    try:
        browser.open(path, WIDTH)
        box = browser.value(f"document.getElementById({anchor or 'part-1'!r}).getBoundingClientRect().toJSON()")
        top = box["top"] - 10 if anchor else 0
        height = min(box["bottom"] + 10 - top, GREATEST_HEIGHT)
        clip = {"x": 0, "y": top, "width": WIDTH, "height": height, "scale": 1}
        shot = browser.call("Page.captureScreenshot", clip=clip, captureBeyondViewport=True)
    finally:
        browser.close()
    return io.BytesIO(base64.b64decode(shot["data"]))


def save_picture(source, anchor, target, folder):
    """With a palette, which makes the file a third of the size. That tints the white, so it is put back."""
    picture = Image.open(screenshot(source, anchor, folder) if source.suffix == ".html" else source)
    picture = picture.convert("RGB").quantize(255, Image.Quantize.FASTOCTREE)
    picture.putpalette([255 if value > 250 else value for value in picture.getpalette()])
    target.parent.mkdir(parents=True, exist_ok=True)
    picture.save(target, optimize=True)


def rewrite(page, folder):
    steps, text = steps_of(page), page.read_text(encoding="utf-8")
    assert not installs(steps), "a page that installs something cannot show output: it would install it here"
    for step, given in reversed(list(zip(steps, run(steps, folder, sys.executable), strict=True))):
        if step.kind == "picture":
            save_picture(Path(given), step.name.partition("#")[2], page.parent / step.text, folder)
        elif step.kind in ("listing", "output"):
            text = text[: step.span[0]] + given + text[step.span[1] :]
    page.write_text(text, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    for page in [Path(name) for name in sys.argv[1:]] or PAGES:
        if any(step.kind in ("listing", "output", "picture") for step in steps_of(page)):
            print(page.name)
            with tempfile.TemporaryDirectory() as folder:
                rewrite(page, Path(folder))
