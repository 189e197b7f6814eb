from pages.parts.navigation import page

with page("correlation", ""):
    pass
