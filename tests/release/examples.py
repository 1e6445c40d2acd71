"""Find the examples in a manual, and run them."""

import os
import re
import subprocess
import sys
from pathlib import Path

LANGUAGES = "python", "bash"  # `sh` marks the blocks that install, benchmark or take minutes


def pages(root):
    return [root / "README.md", *sorted((root / "docs").glob("*.md"))]


def examples(root):
    """One script for each page and language, since a block may use what earlier ones made."""
    found = {}
    for page in pages(root):
        for language in LANGUAGES:
            fenced = re.compile(rf"^```{language}\n(.*?)^```", re.MULTILINE | re.DOTALL)
            if blocks := fenced.findall(page.read_text()):
                found[f"{page.stem}.{language}"] = "\n".join(blocks)
    return found


def run(name, script):
    """In the working directory."""
    if name.endswith(".python"):
        exec(compile(script, name, "exec"), {"__name__": "example"})
        return
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = ["bash", "-e", "-o", "pipefail", "-c", script]
    done = subprocess.run(command, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
