from epionset.models.onset.probabilities import shipped as shipped
