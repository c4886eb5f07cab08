"""A `quarto render` for the tests: smalldocs, with the scripts that Quarto adds to a page."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

import yaml

FROM_THE_NETWORK = """
<script src="https://cdnjs.cloudflare.com/polyfill/v3/polyfill.min.js?features=es6"></script>
<script src="https://cdn.jsdelivr.net/npm/mathjax@3/es5/tex-chtml-full.js"></script>
<script src="https://cdn.jsdelivr.net/npm/requirejs@2.3.6/require.min.js"></script>
<script src="https://cdn.jsdelivr.net/npm/jquery@3.5.1/dist/jquery.min.js"></script>
<script>define('jquery', [],function() {return window.jQuery;})</script>
"""

config = yaml.safe_load(Path("_quarto.yml").read_text())
after = shlex.split(config["project"].pop("post-render"))
if "README.md" in sys.argv:
    subprocess.run(shlex.split(config["project"]["pre-render"]), check=True)
    Path("_docs").mkdir(exist_ok=True)
    Path("_docs/README.md").write_text("Quarto's own rendering")
    os.environ["QUARTO_PROJECT_OUTPUT_FILES"] = "_docs/README.md"
else:
    Path("_quarto.yml").write_text(yaml.safe_dump(config))
    subprocess.run(["smalldocs", "render"], check=True)
    for page in Path("_docs").rglob("*.html"):
        page.write_text(page.read_text().replace("</head>", FROM_THE_NETWORK + "</head>"))
subprocess.run(after, check=True)
