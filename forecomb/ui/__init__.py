"""The dashboard: the only Streamlit code besides app.py and pages/."""
