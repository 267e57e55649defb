// The NAFEMS target, to 1%. The heat that enters below leaves by convection.
// writes: nafems_t4.vtu
assert_close(temperature, 18.25, #{ rel: 1e-2 });
assert_close(report.reaction(T, "bottom"), integrate(750 * T * ds(["right", "top"])));
