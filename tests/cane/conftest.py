import pytest


@pytest.fixture
def small():
    """The arguments of a Case whose costs are easy to work out by hand."""
    costs = {"firebreak": 1, "burning": 1, "manual_cut": 2, "loading": 1, "mechanized_cut": 10}
    costs |= {"transport_green": 2, "transport_burnt": 1, "transport_unit": "ha_km"}
    return {
        "plots": {
            "plot": ["007", "b", "c"],
            "area_ha": [1, 2, 4],
            "distance_km": [10, 20, 5],
            "harvest": ["mechanized", "semi-mechanized", ""],
        },
        "varieties": {
            "variety": ["lean", "rich"],
            "yield_t_ha": [50, 100],
            "pol": [12, 18],
            "fibre": [10, 13],
        },
        "settings": {"costs": costs},
    }
