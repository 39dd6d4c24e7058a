"""The dashboard: `streamlit run app.py`."""

from pathlib import Path

from lfim_engine.dashboard.navigation import navigation

navigation(Path(__file__).parent / "pages").run()
