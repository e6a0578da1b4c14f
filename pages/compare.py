import streamlit as st

from etcore.web import compare_view, demos, session
from etcore.web.text import errors_shown

st.title("Compare")
offered = compare_view.offers(session.workspace().results())
if len(offered) < 2:
    needs = "This page needs two results: other models, dates or settings. The Run page can make several in one go."
    demos.offer_demo(needs, "compare", demos.SEASONS)
    st.stop()

if chosen := compare_view.pick_maps(offered):
    compare_view.side_by_side(chosen)
    panels = {
        "Difference": compare_view.difference,
        "Histograms": compare_view.histograms,
        "By zone": compare_view.zone_table,
    }
    for panel, tab in zip(panels.values(), st.tabs(list(panels), key="compare-tab", on_change="rerun"), strict=True):
        if tab.open:
            with tab, errors_shown():
                panel(chosen)
