import os
import subprocess
import sys

import pytest

# No server starts: Streamlit only prints its addresses, with both of its look-ups replaced.
SCRIPT = """
import sys
from streamlit import net_util
from streamlit.web import bootstrap
from forecomb.cli import app

net_util.get_external_ip = net_util.get_internal_ip = lambda: print("looked up")
bootstrap.run = lambda *_, **__: bootstrap._print_url(False)
app(["app", "--host", "0.0.0.0"])
"""


@pytest.mark.slow
def test_a_server_for_other_machines_does_not_look_up_its_own_address():
    environment = os.environ | {"STREAMLIT_SERVER_HEADLESS": "true"}
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True, env=environment, check=True)
    assert "http://localhost:8501" in done.stdout and "looked up" not in done.stdout
