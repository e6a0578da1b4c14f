"""The web app. `streamlit run app.py` serves many visitors; `etcore app` serves this computer's user."""

import streamlit as st

from etcore.web import server

app = st.App(server.SCRIPT, **server.app_arguments())
