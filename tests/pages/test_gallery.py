"""What the gallery tells the reader to look for is in the chart that its link draws."""

import base64
import json

import numpy as np
import pytest

from pages.parts.learn.gallery import FIGURES


def values(trace, axis):
    given = trace[axis]
    if isinstance(given, dict):
        return np.frombuffer(base64.b64decode(given["bdata"]), given["dtype"])
    return np.array(given)


class Charts:
    """The curves of a page's charts, by their names in the legend."""

    def __init__(self, opened):
        self.charts = [json.loads(each.proto.spec)["data"] for each in opened.app.get("plotly_chart")]

    def traces(self, name, chart=0):
        return [trace for trace in self.charts[chart] if trace.get("name") == name]

    def y(self, name, chart=0):
        return values(self.traces(name, chart)[0], "y")

    def ratios(self, name):
        return 10 ** self.y(name)


def error_ratios(charts):
    assert (np.diff(charts.ratios("Brown")) > 0).all() and charts.ratios("GGD-123")[-1] < 0.2


def covariance(charts):
    assert np.abs(charts.y("Exact", 2) - charts.y("Series cut after ρ²", 2)).max() < 0.12


def survival(charts):
    truth = charts.y("True (precise)")[-1]
    assert charts.y("Brown")[-1] < truth - 1
    assert all(abs(charts.y(name)[-1] - truth) < 0.3 for name in ("Hybrid", "Moment-ratio", "Quadratic"))


def structures(charts):
    independent, direct, inverse = np.split(charts.ratios("Brown"), [1, 7])
    assert independent == pytest.approx(1, abs=0.05) and direct.min() > inverse.max()


def boxes(charts):
    climbs = {}
    for name in ("Hybrid", "Moment-ratio", "Quadratic", "Brown"):
        levels, y = values(charts.traces(name)[0], "x"), charts.y(name)
        first, last = (np.percentile(y[levels == level], [25, 50, 75]) for level in levels[[0, -1]])
        assert np.ptp(last) > 2 * np.ptp(first)
        climbs[name] = last[1] - first[1]
    assert max(climbs, key=climbs.get) == "Brown"


def generalised_gamma(charts):
    ratios = np.array([charts.ratios(name)[1:7] for name in ("GGD-123", "GGD-234", "GGD-MR")])
    assert np.isnan(ratios).mean() > 0.25 and np.nanmedian(ratios) < 0.7


def omnibus(charts):
    hybrid, brown = ([values(each, "y") for each in charts.traces(name)] for name in ("Hybrid", "Brown"))
    assert all(np.abs(now - pinned).max() < 0.12 for now, pinned in (hybrid, brown))
    assert brown[0][-1] > hybrid[0][-1] + 1


def regression(charts):
    assert (np.diff(charts.ratios("Brown")) > 0).all() and charts.ratios("Brown")[-1] > 10
    others = np.concatenate([charts.ratios(name) for name in ("Hybrid", "Moment-ratio", "Quadratic")])
    assert 0.5 < np.nanmin(others) <= np.nanmax(others) < 2.5


def multivariate_t(charts):
    assert charts.ratios("Brown") == pytest.approx(200, rel=0.25)
    assert 2 < np.median(charts.ratios("Moment-ratio")) < 20


def quantiles(charts):
    brown, *others = (np.sort(charts.y(name, 1))[-4:] for name in ("Brown", "Hybrid", "Reported"))
    assert all((brown > other).all() for other in others)


CLAIMS = {
    "Error ratios": error_ratios,
    "Covariance against ρ": covariance,
    "Survival curves": survival,
    "The 13 structures": structures,
    "Box plots": boxes,
    "The generalised gamma": generalised_gamma,
    "The omnibus": omnibus,
    "Regression": regression,
    "The multivariate t": multivariate_t,
    "The QQ plot": quantiles,
}


@pytest.mark.parametrize("figure", FIGURES, ids=lambda figure: CLAIMS[figure.title].__name__)
def test_a_link_draws_what_its_line_describes(dashboard, figure):
    opened = dashboard(figure.page, **figure.link)
    charts = Charts(opened)
    CLAIMS[figure.title](charts)
    assert not opened.app.warning
    if figure.page == "error_rates":
        curves = [trace for trace in charts.charts[0] if "legend" not in trace]
        assert all(np.isfinite(values(trace, "y")).any() for trace in curves), "a method draws nothing"
