"""Combine: one test, from inputs to answer; or one for every row of a table."""

from gfisher_core.errors import InputError
from pages.parts.combine.entry import EVERY_ROW, explain, input_controls
from pages.parts.combine.reopening import reopen
from pages.parts.combine.results import show_results
from pages.parts.combine.rows_view import show_rows
from pages.parts.combine.settings import settings_controls
from pages.parts.navigation import guarded, layout, page

with page("combine", "One p-value from many dependent ones."):
    with guarded():
        reopen()
    answer, controls, charts = layout()
    problem: Exception | None = None
    if EVERY_ROW.get():
        EVERY_ROW.share(True)
        with guarded(answer):
            show_rows(answer, controls, charts)
    else:
        try:
            with controls:
                inputs = input_controls()
                settings = settings_controls(None if isinstance(inputs, Exception) else inputs)
            if isinstance(inputs, Exception):
                problem = inputs
            else:
                show_results(inputs, settings, answer, charts)
        except InputError as error:
            problem = error
    if problem is not None:
        with answer:
            explain(problem, charts)
