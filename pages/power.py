from pages.parts.navigation import page

with page("power", ""):
    pass
