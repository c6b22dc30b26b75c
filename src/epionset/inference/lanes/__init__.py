"""Arithmetic on eight numbers at once, for the samplers' kernels.

A sweep is a chain of small dependent sums, which a compiler cannot vectorise and which leave most
of a processor idle. But eight Markov chains, or eight weeks of a map, do the same sums. A `Lanes`
holds one number for each, and compiles to the vector instructions that the processor has.

    @step
    def shrink(values: LaneArray, stream: Stream) -> None:
        for week in range(len(values)):
            offered = values[week] * uniform(stream)
            values[week] = where(offered > 0.5, offered, values[week])

Plain numbers mix freely with `Lanes`. A comparison gives a `Mask`, for `where` and `any_lane`: the
lanes cannot branch apart. `numbers` and `arrays` declare the types to Numba, `functions` has exp
and log, and `random` the distributions.
"""
