"""A Sphinx extension for the buttons at the top of each page.

The repository's link and the launch buttons appear only on a published
site: one built with BOOK_URL and GITHUB_REPOSITORY set.
"""

import os

from sphinx.application import Sphinx

from .downloads import ARCHIVE, FOLDER, WHEEL, notebook_name, site_url

# Colab and Binder open only what is in a repository, so the workflow
# pushes the site's ordinary notebooks to this branch.
BRANCH = "notebooks"


def link(
    label: str, text: str, icon: str, url: str, tooltip: str = ""
) -> dict:
    return {
        "type": "link",
        "label": label,
        "text": text,
        "icon": icon,
        "url": url,
        "tooltip": tooltip,
    }


def group(label: str, tooltip: str, icon: str, buttons: list[dict]) -> dict:
    return {
        "type": "group",
        "label": label,
        "tooltip": tooltip,
        "icon": icon,
        "buttons": buttons,
    }


def download_buttons(folder: str, notebook: str | None) -> dict:
    archive = f"{folder}/{ARCHIVE}.zip"
    wheel = f"{folder}/{WHEEL}"
    buttons = [
        link("archive", "All chapters (.zip)", "fas fa-box", archive),
        link("wheel", "The library (.whl)", "fas fa-cube", wheel),
        {
            "type": "javascript",
            "label": "print",
            "text": "Print this page",
            "icon": "fas fa-print",
            "javascript": "window.print()",
        },
    ]
    if notebook:
        text, url = "This chapter (.ipynb)", f"{folder}/{notebook}"
        buttons.insert(0, link("notebook", text, "fas fa-code", url))
    return group("download", "Download", "fas fa-download", buttons)


def launch_buttons(repository: str, notebook: str) -> dict:
    colab = (
        "https://colab.research.google.com"
        f"/github/{repository}/blob/{BRANCH}/{notebook}"
    )
    binder = (
        "https://mybinder.org"
        f"/v2/gh/{repository}/{BRANCH}?urlpath=lab/tree/{notebook}"
    )
    buttons = [
        link("colab", "Colab", "_static/images/logo_colab.png", colab),
        link("binder", "Binder", "_static/images/logo_binder.svg", binder),
    ]
    return group("launch", "Run online", "fas fa-rocket", buttons)


def add_buttons(
    app: Sphinx,
    pagename: str,
    template: str,
    context: dict,
    doctree: object,
) -> None:
    pathto = context["pathto"]
    is_chapter = context.get("page_source_suffix") == ".ipynb"
    notebook = notebook_name(app, pagename) if is_chapter else None
    how, tip = pathto("book/install"), "How to run the chapters"
    buttons = [
        link("install", "Run", "fas fa-play", how, tip),
        download_buttons(pathto(FOLDER, 1), notebook),
    ]
    if repository := site_url() and os.environ.get("GITHUB_REPOSITORY"):
        if notebook:
            buttons.append(launch_buttons(repository, notebook))
        url, tip = f"https://github.com/{repository}", "Source and issues"
        buttons.append(link("repository", "", "fab fa-github", url, tip))
    context["header_buttons"][:0] = buttons


def setup(app: Sphinx) -> None:
    # After the theme's own, which have priority 501.
    app.connect("html-page-context", add_buttons, priority=600)
