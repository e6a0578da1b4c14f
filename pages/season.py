import streamlit as st

from etcore.runs.series import is_series
from etcore.runs.series.monthly import NDVI_MONTH
from etcore.web import season_focus, season_form, season_method, season_view, session
from etcore.web.text import errors_shown, md, show_warnings

results = [result for result in session.workspace().results() if is_series(result)]
if not results or st.session_state.get(season_form.ASKING):
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title("Season")
        if results and st.button("Back to the results", icon=":material/arrow_back:"):
            st.session_state[season_form.ASKING] = False
            st.rerun()
    season_form.season_form()
    st.stop()

first, second, third = st.columns([5, 6, 2], vertical_alignment="bottom")
with first:
    result = session.pick_result(results, "season-result")
if third.button("New season", icon=":material/add:", width="stretch"):
    st.session_state[season_form.ASKING] = True
    st.rerun()
with second:
    focus = season_focus.pick_focus(result)
st.markdown(f"{':orange-badge[synthetic] ' if result.synthetic else ''}{md(season_focus.headline(result, focus))}")
show_warnings(result.warnings)

panels = {
    "Day by day": lambda: season_view.days_panel(result, focus),
    "Months": lambda: season_view.months_panel(result, focus),
}
if NDVI_MONTH.name in result.layers:
    panels["Drivers"] = lambda: season_view.drivers_panel(focus)
if result.kind == "season":
    panels["Triangle"] = lambda: season_method.triangle_panel(result)
    panels["Soil moisture"] = lambda: season_method.moisture_panel(result)
panels["Inputs and assumptions"] = lambda: season_method.inputs_panel(result)
panels["Downloads"] = lambda: season_view.downloads_panel(result, focus)
for panel, tab in zip(panels.values(), st.tabs(list(panels), key="season-tab", on_change="rerun"), strict=True):
    if tab.open:
        with tab, errors_shown():
            panel()
