"""The default model. docs/onset.md gives its method, and `chances` its formula.

panel → yardsticks → signs (own, of peers, from the laboratory) → chances → phases → reasons
"""

from epionset.models.onset.model import Onset

MODEL = Onset()
