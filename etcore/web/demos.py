"""The demo studies, and what a page says when it has nothing to show."""

from functools import partial

import streamlit as st

from etcore.runs.demo import valley_request
from etcore.runs.scene.recipes import run_in_workspace
from etcore.web import jobs, session
from etcore.web.navigation import page


def start_day_demo(opens: str = "maps") -> None:
    workspace = session.workspace()
    workspace.open_demo("valley")
    jobs.start("The synthetic valley", partial(run_in_workspace, workspace, valley_request()), opens)


def offer_demo(needs: str, opens: str) -> None:
    """Say what the page needs, and offer both ways to get it."""
    st.info(needs, icon=":material/info:")
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button("Open the demo", type="primary", icon=":material/play_arrow:", disabled=jobs.any_active()):
            start_day_demo(opens)
        st.page_link(page("data"), label="Add your own files")
