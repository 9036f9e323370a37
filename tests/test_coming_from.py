"""The examples for other packages give the answers of ours beside them.

The packages are looked for in .venv-peers, or in the Python that PEERS_PYTHON names.
"""

import json
import os
import re
import shutil
import subprocess

import numpy as np
import pytest

import mesa_contagion as mc
from tests.test_manual import BLOCK, ROOT
from tests.tolerances import assert_mean

pytestmark = pytest.mark.slow

PAGE = (ROOT / "docs" / "coming-from.md").read_text("utf-8")
PYTHON = os.environ.get("PEERS_PYTHON", str(ROOT / ".venv-peers" / "bin" / "python"))
RUNS = int(os.environ.get("PEERS_RUNS", "300"))


@pytest.mark.parametrize(
    ("peer", "module"), [("EoN", "EoN"), ("NDlib", "ndlib"), ("Starsim", "starsim")]
)
def test_a_peer_gives_our_final_size(peer, module):
    if not shutil.which(PYTHON) or subprocess.call([PYTHON, "-c", f"import {module}"]):
        pytest.skip(f"{peer} is not installed for {PYTHON}")
    setting, section = BLOCK.findall(PAGE)[0], PAGE.partition(f"\n## {peer}\n")[2]
    theirs = re.findall(r"```py\n(.*?)```", section, re.DOTALL)[0]
    script = (
        f"{setting}\nsizes = []\nfor seed in range({RUNS}):\n"
        f"    exec({theirs!r})\n    sizes.append(int(final_size))\nprint(sizes)"
    )
    sizes = json.loads(subprocess.check_output([PYTHON, "-c", script]).splitlines()[-1])

    names = {"mc": mc}
    exec(setting + BLOCK.findall(section)[0], names)
    ours = names["result"].summary["final_size"]
    error = np.std(sizes, ddof=1) / np.sqrt(RUNS)
    print(f"{peer}: {np.mean(sizes):.1f} ± {error:.1f}, ours: {ours.mean():.1f} ± {ours.sem():.1f}")
    assert_mean(sizes, ours.mean(), ours.sem())
