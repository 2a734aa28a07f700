"""The Streamlit dashboard. It only reads, and only from a copy of the warehouse."""
