"""The methods' names in words, for pages and reports."""

_TITLES = {
    "onset": "Onset probability",
    "differenced": "Markov switching on weekly changes",
    "counts": "Markov switching on counts",
    "spatial": "Markov switching with neighbours",
    "mem": "Moving Epidemic Method",
    "serfling": "Serfling regression",
    "hmm": "Hidden Markov model",
    "stroup": "Historical limits",
    "outbreak-p": "Rise within the season",
    "peak": "Confirmed decline",
    "space-time": "National alarm from districts",
    "shewhart": "Shewhart chart",
    "cusum": "CUSUM chart",
    "ewma": "EWMA chart",
    "likelihood-ratio": "Likelihood ratio chart",
    "farrington": "Farrington",
    "ears": "EARS",
}


def title(model: str) -> str:
    """What readers know a model as. One without a title keeps its name."""
    return _TITLES.get(model, model)
