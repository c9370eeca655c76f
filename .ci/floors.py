"""Print each dependency at the lowest version that pyproject.toml allows, for pip."""

import re
import tomllib
from pathlib import Path

for requirement in tomllib.loads(Path("pyproject.toml").read_text())["project"]["dependencies"]:
    floor = re.fullmatch(r"([\w-]+)>=([\d.]+)(,<.*)?", requirement)
    if floor is None:
        raise SystemExit(f"pyproject.toml: {requirement} has no lowest version. Write name>=1.2.")
    print(f"{floor[1]}=={floor[2]}")
