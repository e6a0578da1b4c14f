import streamlit as st

from etcore.runs.fusion import one_date, series
from etcore.web import demos, fusion_form, fusion_view, session

results = [each for each in session.workspace().results() if each.kind in (one_date.KIND, series.KIND)]
st.title("Fusion")

if results and not fusion_form.is_open(results[0]):
    with st.container(horizontal=True, vertical_alignment="bottom"):
        result = session.pick_result(results, "fusion-result")
        fusion_view.downloads(result)
        st.button("New fusion", icon=":material/add:", on_click=fusion_form.set_open, args=(results[0],))
    fusion_view.show(result)
else:
    st.markdown(
        "Landsat sees each field, but only every 16 days at best. MODIS looks daily, but in pixels of 500 m. "
        "Fusion joins the two into fine maps for the dates between."
    )
    if results:
        st.button("Back to the results", icon=":material/arrow_back:", on_click=fusion_form.set_open, args=(None,))
    else:
        demos.study_button(demos.SEASONS, "fusion")
    fusion_form.show()
