"""Results as plotly figures. Nothing here knows of Streamlit."""
