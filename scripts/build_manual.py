"""Build the manual as a site in build/docs, and fail on any warning or broken link.

``python -m scripts.build_manual``

The pages are plain Markdown, so that they also read well in the repository. This script gathers
them in build/docs-source with the notebooks, the gallery and the API reference, and runs Sphinx
there with the settings in docs/site. It needs no network, and runs no notebook.
"""

import shutil
import sys

from sphinx.cmd.build import build_main

from scripts.manual import api, links, notebooks, pages

SOURCE = pages.ROOT / "build/docs-source"
SITE = pages.ROOT / "build/docs"


def main() -> int:
    """Build the site, and return the exit status."""
    for folder in (SOURCE, SITE):
        shutil.rmtree(folder, ignore_errors=True)
    pages.write_pages(SOURCE)
    notebooks.write_notebooks(SOURCE)
    notebooks.write_gallery(SOURCE)
    api.write_reference(SOURCE)

    options = ["--quiet", "--fail-on-warning", "--conf-dir", str(pages.ROOT / "docs/site")]
    options += ["--doctree-dir", str(SOURCE / ".doctrees")]
    status = build_main([*options, str(SOURCE), str(SITE)])
    problems = links.problems(SITE)
    for problem in problems:
        print(problem, file=sys.stderr)
    if status or problems:
        return 1
    print(f"Read the manual: {SITE / 'index.html'}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
