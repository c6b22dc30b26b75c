"""The space-time criterion of Toubiana and Flahault (1998): at least N districts reach S."""

from epionset.models.space_time.model import SpaceTime

MODEL = SpaceTime()
