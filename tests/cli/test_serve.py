"""Where the dashboard's server listens."""

import os
import re
import runpy
import sys
import tomllib

import psutil
import pytest
from browser import ROOT, server

from lfim_engine.cli import main


@pytest.mark.slow
def test_the_readmes_command_listens_on_loopback_alone(monkeypatch):
    monkeypatch.delenv("STREAMLIT_SERVER_ADDRESS", raising=False)
    (command,) = re.findall(
        r"(?m)-e \. && \.venv/bin/(.*)$", (ROOT / "README.md").read_text("utf-8")
    )
    assert command == "lfim app"
    with server([sys.executable, "-m", "lfim_engine.cli", "app"], address=None) as (_, process):
        sockets = psutil.Process(process.pid).net_connections()
        bound = {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN}
    assert bound == {"127.0.0.1"}


def test_a_hosts_own_address_is_kept(monkeypatch):
    monkeypatch.setenv("STREAMLIT_SERVER_ADDRESS", "192.0.2.1")
    monkeypatch.setattr(sys, "argv", [])
    started = []  # in place of a server
    monkeypatch.setattr(runpy, "run_module", lambda *_, **__: started.append(sys.argv[3:]))
    assert main(["app"]) == 0
    assert started == [[]] and os.environ["STREAMLIT_SERVER_ADDRESS"] == "192.0.2.1"


def test_the_file_that_community_cloud_reads_sets_no_address():
    config = tomllib.loads((ROOT / ".streamlit" / "config.toml").read_text("utf-8"))
    assert "address" not in config["server"]
