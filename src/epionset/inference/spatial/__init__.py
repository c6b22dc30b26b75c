"""The sampler of the spatio-temporal switching model (Amorós and others, 2020).

For the change y of location i in week t, with x the change of the week before:

    endemic phase:   y ~ Normal(μ0[t], σ0)                μ0[t] ~ Normal(0, λσ0)
    epidemic phase:  y ~ Normal(field[i, t] + ρx, σ1)     field = μ1[t] + ψ[i, t]
                                                          μ1[t] ~ Normal(0, λσ1)

ψ is a conditional autoregression over the map with scale σψ, and each location's phase is a Markov
chain. `sampler` holds the sweep and `chain` is the way in. Arrays are locations × weeks, so that
the weeks can be taken in blocks, as `lanes`.
"""
