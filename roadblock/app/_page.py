"""The app's pages, their modules, and the policy that lets them run nothing else."""

import base64
import hashlib
import json
import re
from pathlib import Path
from urllib.parse import urlsplit

from roadblock.common import IntArray
from roadblock.incidents import INCIDENT_TEMPLATES
from roadblock.network import Network
from roadblock.report.content import Templates
from roadblock.report.html import Page
from roadblock.scenario import Scenario

_SHADING = INCIDENT_TEMPLATES.folders[0] / "shading.mjs"
MODULES = {
    path.name: path for path in (*Path(__file__).with_name("modules").glob("*.js"), _SHADING)
}
_TEMPLATES = Templates(Path(__file__).with_name("templates"), *INCIDENT_TEMPLATES.folders)
# What the modules take from the scripts that draw every map; see modules/shared.d.ts.
_SHARED = ("map", "base", "data", "Drawing", "markerOf", "symbolOf", "unwrap")


def page_and_policy(
    network: Network,
    streets: IntArray,
    scenario: Scenario,
    screen: str,
    data: dict[str, str],
    token: str,
) -> tuple[str, str]:
    """Return the HTML of a screen, "app" or "incident", and its Content-Security-Policy."""
    # A module's own imports cannot carry the token, so an import map adds it.
    imports = {f"/modules/{name}": f"/modules/{name}?token={token}" for name in MODULES}
    imports[f"/incidents/templates/{_SHADING.name}"] = imports[f"/modules/{_SHADING.name}"]
    page = Page(
        network,
        streets,
        title=scenario.name,
        body=_TEMPLATES.render(f"{screen}.html", imports=json.dumps({"imports": imports})),
        data=data,
        tiles=scenario.map,
        scripts=("spacing.js", "drawing.js"),
        shared=_SHARED,
        styles=("plan.css", "incident.css", "app.css"),
        templates=_TEMPLATES,
    )
    html = page.get_root().render().replace("\r\n", "\n")  # as a browser reads it
    scripts = re.findall(
        r'<script(?: type="(?:module|importmap)")?>(.*?)</script>', html, re.DOTALL
    )
    hashes = (base64.b64encode(hashlib.sha256(own.encode()).digest()).decode() for own in scripts)
    policy = {
        "default-src": "'none'",
        "script-src": " ".join([*(f"'sha256-{each}'" for each in hashes), "'self'"]),
        "style-src": "'unsafe-inline'",
        "img-src": " ".join(["data:", *tile_sources(page.tiles_url)]),  # fetched only on request
        "connect-src": "'self'",
        **dict.fromkeys(("base-uri", "form-action", "frame-ancestors"), "'none'"),
    }
    return html, "; ".join(f"{name} {value}" for name, value in policy.items())


def tile_sources(url: str) -> list[str]:
    """Return the servers of an address of tiles, as a policy names them.

    >>> tile_sources("https://key@tile-{s}.example.org:8443/{z}/{x}/{y}.png")[:2]
    ['https://tile-a.example.org:8443', 'https://tile-b.example.org:8443']
    >>> tile_sources("http://[::1]/{z}/{x}/{y}"), tile_sources("")
    (['http:'], [])
    """
    sources = []
    for letter in "abc" if url else "":  # Leaflet's subdomains
        parts = urlsplit(url.replace("{s}", letter))
        host = parts.netloc.rpartition("@")[2].lower()
        # A policy has no way to write any other host, so it can only allow the scheme.
        is_plain = re.fullmatch(r"[a-z0-9.-]+(:\d+)?", host)
        sources.append(f"{parts.scheme}://{host}" if is_plain else f"{parts.scheme}:")
    return list(dict.fromkeys(sources))
