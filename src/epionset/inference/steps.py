"""The decorators of a sampler's steps."""

from epionset.inference.compiled import kernel

# A step allocates nothing. Without Numba's reference counting (`_nrt`), taking an array out of a
# tuple is free, where it would otherwise cost as much as a loop over the weeks.
step = kernel(_nrt=False, fastmath={"contract"}, no_cfunc_wrapper=True)
# A formula within a step. It becomes part of its callers, so it needs no cache of its own.
formula = kernel(
    _nrt=False, fastmath={"contract"}, no_cfunc_wrapper=True, forceinline=True, cache=False
)
