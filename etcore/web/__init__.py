"""What the pages share. The only part of etcore that imports Streamlit or Folium."""
