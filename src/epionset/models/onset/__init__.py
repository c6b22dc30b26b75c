"""The default model. docs/onset.md gives its method, and `probabilities` its formula.

values → scales → features (own, of peers, from the laboratory) → probabilities → phases → reasons
"""

from epionset.models.onset.model import Onset

MODEL = Onset()
