import streamlit as st

from etcore.web import demos, jobs, session
from etcore.web.navigation import page

st.title("ET Workbench")
st.markdown(
    "Maps of evapotranspiration (ET), the water that soil and plants give to the air, from satellite scenes and station data."
)
if st.button("Open the demo", type="primary", disabled=jobs.any_active()):
    demos.start_day_demo()
st.page_link(page("data"), label="Add your own files")
st.write(len(session.workspace().results()))
