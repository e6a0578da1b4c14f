import streamlit as st

from etcore.runs.validation import validate
from etcore.web import session, validate_inputs
from etcore.web.validate_view import show_validation

st.title("Validate")
sources = validate_inputs.map_sources()
if not sources and not session.catalogue().tables:
    st.info("Validation needs an ET map and a station file, two ET maps, or a station file with pan evaporation.")
    st.stop()

chosen = validate_inputs.choose(sources)
if chosen.against is None:
    st.info(
        "Add something to compare with, on the Data page: a station file or a second ET map. "
        if chosen.maps
        else "Choose an ET map. Without one, a station file needs pan evaporation or measured ET."
    )
    st.stop()

with st.spinner("Comparing"):
    validation = validate(
        chosen.maps, chosen.stations, chosen.against, chosen.settings, chosen.reference_maps, chosen.reference_points
    )
folders = {image.path.parent for et_map in chosen.maps for image in et_map.images}
show_validation(validation, next((r for r in validate_inputs.et_results() if r.folder in folders), None))
