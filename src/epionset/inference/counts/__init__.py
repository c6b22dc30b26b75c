"""The Poisson switching model for case counts (Amorós and others, 2015, section 3).

In week t of season j, in phase k (0 non-epidemic, 1 epidemic):

    cases ~ Poisson(exposure × r[t])
    r[t]  ~ Normal(μ[k] + ρ1[k] (r[t-1] - μ[k]) + ρ2[k] (r[t-2] - μ[k]),  σ[k, j])

A reported week's rate must be positive, unless rates are floored: a negative one then counts as 0.
A lag before the season's first week stands at μ[k]. The two μ are sorted draws from Uniform(0, d),
and each phase's ρ are uniform where the process is stationary. `phases` and `season_noise`, one
package up, give the priors of the phases and of σ.
"""
