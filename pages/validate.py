import streamlit as st

from etcore.web import session, uploads, validate_inputs
from etcore.web.demos import offer_demo
from etcore.web.navigation import page
from etcore.web.validate_view import show_validation

st.title("Validate")
sources = validate_inputs.map_sources()
has_files = bool(sources or session.catalogue().tables)
if not has_files:
    offer_demo(
        "Check an ET map against a weather station, a pan, a flux tower or another map. The map may be a result or a "
        "GeoTIFF made elsewhere. A station file alone will do to check its pan against FAO-56.",
        "validate",
    )
with st.expander("Add an ET raster or a station file", expanded=not has_files):
    uploads.uploader("ET GeoTIFFs, MOD16A2 files or station tables")
    st.page_link(page("data"), label="Correct a station's columns, place or time zone on the Data page")
if not has_files:
    st.stop()

chosen = validate_inputs.choose(sources)
if chosen.against is None:
    st.info(
        "Add something to compare with: a station file or a second ET map."
        if chosen.maps
        else "Choose or add an ET map. Without one, a station file needs pan evaporation or measured ET.",
        icon=":material/info:",
    )
    st.stop()

if not validate_inputs.stations_are_placed(chosen):
    st.stop()

with st.spinner("Comparing"):
    validation = chosen.compared()
images = [image for et_map in chosen.maps for image in et_map.images]
folders = {image.path.parent for image in images}
compared = [result for result in validate_inputs.et_results() if result.folder in folders]
show_validation(validation, images, session.last_opened(compared) if compared else None)
