"""The GFisher dashboard. Start it with `streamlit run app.py`."""

from pages.parts.navigation import route

route().run()
