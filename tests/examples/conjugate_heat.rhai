// set: n=6
// writes: conjugate_heat.vtu
assert_close(-glue.flux, 0.2, #{ rel: 1e-10 });
assert_close(carried - inlet.reaction, 0.2, #{ rel: 1e-9 });
// The mean jump is the resistance times the mean flux.
assert_close(integrate(T * ds("solid.top")) - integrate(T * ds("fluid.bottom")), 0.5 * 0.2, #{ rel: 1e-9 });
