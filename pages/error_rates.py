from pages.parts.navigation import page

with page("error_rates", ""):
    pass
