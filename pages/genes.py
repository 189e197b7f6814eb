from pages.parts.navigation import page

with page("genes", ""):
    pass
