"""The Markov switching model of weekly differences (Martínez-Beneito and others, 2008).

The difference y of week i in season j is Normal(0, σ[0, j]) in the non-epidemic phase and
Normal(ρ × the difference before, σ[1, j]) in the epidemic phase. `phases` describes the hidden
chain and `season_noise` the prior of σ; the persistence ρ is Uniform(-1, 1).
"""
