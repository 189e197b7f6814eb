from pages.parts.navigation import page

with page("learn", ""):
    pass
