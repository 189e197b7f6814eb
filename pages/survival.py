from pages.parts.navigation import page

with page("survival", ""):
    pass
