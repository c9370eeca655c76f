"""The app's one page, and the policy that lets it run nothing else."""

import base64
import hashlib
import re
from pathlib import Path

from roadblock.app._desk import Desk
from roadblock.files import digest_of
from roadblock.report.content import Templates
from roadblock.report.html import PAGE_TEMPLATES, Page

_TEMPLATES = Templates(Path(__file__).with_name("templates"), *PAGE_TEMPLATES.folders)
_SCRIPTS = ("spacing", "drawing", "client", "sketch", "panel", "editor", "app")


def page_and_policy(desk: Desk) -> tuple[str, str]:
    """Return the HTML, and its Content-Security-Policy."""
    base = desk.document.base
    page = Page(
        desk.network,
        desk.streets,
        title=base.name,
        body=_TEMPLATES.render("app.html"),
        data={"document": digest_of([str(desk.document.path), desk.network.digest])},
        tiles=base.map,
        scripts=[f"{name}.js" for name in _SCRIPTS],
        styles=("plan.css", "app.css"),
        templates=_TEMPLATES,
    )
    html = page.get_root().render().replace("\r\n", "\n")  # as a browser reads it
    hashes = (
        base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
        for script in re.findall(r"<script>(.*?)</script>", html, re.DOTALL)
    )
    # Tiles are fetched only once the user asks for them.
    server = re.match(r"(https?://)(?:[^/]*@)?((?:\{s\}\.)?[\w.:-]+)/", page.tiles_url)
    policy = {
        "default-src": "'none'",
        "script-src": " ".join(f"'sha256-{each}'" for each in hashes),
        "style-src": "'unsafe-inline'",
        "img-src": "data: " + (server[1] + server[2].replace("{s}", "*") if server else ""),
        "connect-src": "'self'",
        **dict.fromkeys(("base-uri", "form-action", "frame-ancestors"), "'none'"),
    }
    return html, "; ".join(f"{name} {value}".strip() for name, value in policy.items())
